// The total's law by one FFT on the circle of radius e^s. Its error is relative to the peak of the
// tilted law, so it serves a band of a few standard deviations around the tilted mean.
#pragma once

#include "law/fourier/cumulants.hpp"
#include "law/fourier/inversion.hpp"

namespace mpmrf::detail {

class TiltedFft final : public Method {
 public:
  /// With mixing it may be `filtered`, and then serves only the points from `least` on.
  TiltedFft(const ClusterSum& sum, const Cumulant& centre, Window window, Index least, Job& job);

  /// An upper bound, which is tight only with mixing.
  [[nodiscard]] double frequencies() const {
    return as_real(window_.points.size()) * window_.highest / (2 * std::numbers::pi);
  }

  /// Does the FFT, once, before any estimate. False if it would be past all limits.
  bool invert(Job& job);
  [[nodiscard]] double bytes() const;

  [[nodiscard]] bool filtered() const { return window_.highest < std::numbers::pi; }
  /// Whether more frequencies would make the error at k smaller.
  [[nodiscard]] bool is_too_smooth(Quantity quantity, Index k) const {
    return bias(*inversion_, quantity, k) > inversion_->noise(quantity);
  }

  /// Frees what only `differentiate` needs, and can compute again.
  void shed() { workings_.reset(); }

  /// A tail must be on the side of the tilt. Noise can make a value negative.
  Estimate estimate(Quantity quantity, Index k, Job& job) override;
  Estimate given_one(Quantity quantity, Index k, Job& job) override;
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override;
  [[nodiscard]] double tilt() const override { return centre_.tilt; }

  /// The derivative in `mixing` > 0 of the stop-loss premium at k.
  double premium_by_mixing(Index k, Job& job);

 private:
  /// The tilted L, by size for counts and by frequency for losses.
  struct Workings {
    std::unique_ptr<Exponent> tilted;
    std::unique_ptr<BySize<double>> rates;
    std::unique_ptr<ByFrequency> sweep;
    Extended floor;
  };

  [[nodiscard]] Workings work_out(Job& job) const;
  Workings& workings(Job& job);
  Spectrum spectrum_in(Window window, Job& job);
  Inversion& inversion_given_one(Job& job);
  Estimate untilted(Inversion& inversion, Quantity quantity, Index k, Job& job);
  [[nodiscard]] double bias(const Inversion& inversion, Quantity quantity, Index k) const;
  Extended error_of_weights(const Functional& functional, Job& job);

  const ClusterSum& sum_;
  Cumulant centre_;
  ClusterCount count_;  // Under the tilt.
  Window window_;
  Index least_;
  std::optional<Workings> workings_;
  std::unique_ptr<Inversion> inversion_;
  bool past_limits_ = false;
  Spectrum spectrum_;  // Only with mixing, for the next.
  std::unique_ptr<Inversion> given_one_;

  // The factor e^{K - s k} that undoes the tilt, from one exponential for each 32 points.
  std::array<Extended, 32> decay_;
  Index base_point_ = -1;
  Extended base_;
};

}  // namespace mpmrf::detail
