// The total's law by one FFT on the circle of radius e^s. Its error is relative to the peak of the
// tilted law, so it serves a band of a few standard deviations around the tilted mean.
#pragma once

#include "law/fourier/cumulants.hpp"
#include "law/fourier/inversion.hpp"

namespace mpmrf::detail {

class TiltedFft final : public Method {
 public:
  TiltedFft(const ClusterSum& sum, const Cumulant& centre, Window window, Job& job);

  /// False if the FFT would be past all limits.
  [[nodiscard]] bool usable() const { return inversion_ != nullptr; }
  [[nodiscard]] double bytes() const { return usable() ? inversion_->bytes() : 0; }

  /// Frees what only `differentiate` needs, and can compute again.
  void shed() { workings_.reset(); }

  /// A tail must be on the side of the tilt. Noise can make a value negative.
  Estimate estimate(Quantity quantity, Index k, Job& job) override;
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override;
  [[nodiscard]] double tilt() const override { return centre_.tilt; }

 private:
  /// The tilted L, by size for counts and by frequency for losses.
  struct Workings {
    std::unique_ptr<Exponent> tilted;
    std::unique_ptr<BySize<double>> rates;
    std::unique_ptr<ByFrequency> sweep;
    Extended floor;
  };

  [[nodiscard]] Workings work_out(Job& job) const;

  const ClusterSum& sum_;
  Cumulant centre_;
  Window window_;
  std::optional<Workings> workings_;
  std::unique_ptr<Inversion> inversion_;

  // The factor e^{K - s k} that undoes the tilt, from one exponential for each 32 points.
  std::array<Extended, 32> decay_;
  Index base_point_ = -1;
  Extended base_;
};

}  // namespace mpmrf::detail
