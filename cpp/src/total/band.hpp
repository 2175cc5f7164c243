// The total's law by one FFT on the circle of radius e^s. Its error is relative to the peak of the
// tilted law, so it serves a band of a few standard deviations around the tilted mean.
#pragma once

#include <array>
#include <memory>

#include "numeric/polynomial.hpp"
#include "total/inversion.hpp"
#include "total/method.hpp"
#include "total/process.hpp"
#include "total/tilt.hpp"

namespace mpmrf::detail {

/// The precision of polynomials whose error may be relative to their largest coefficient.
Precision peak_precision(std::span<const SweepVertex> vertices);

class Band final : public Method {
 public:
  Band(const Process& process, const Cumulant& centre, Range window, Job& job);
  Band(const Band&) = delete;
  Band& operator=(const Band&) = delete;
  ~Band() override;

  /// False if the FFT would be past all limits.
  [[nodiscard]] bool usable() const { return inversion_ != nullptr; }
  [[nodiscard]] double bytes() const { return usable() ? inversion_->bytes() : 0; }

  /// Frees what only `differentiate` needs, and can compute again.
  void shed();

  /// A tail must be on the side of the tilt. Noise can make a value negative.
  Estimate estimate(Quantity quantity, Index k, Job& job) override;
  std::vector<Vertex> differentiate(const Functional& functional, const Wanted& wanted,
                                    Job& job) override;
  [[nodiscard]] double tilt() const override { return centre_.tilt; }

 private:
  struct Workings;

  [[nodiscard]] std::vector<double> share_noise(double of_weights, double largest_weight,
                                                Job& job) const;

  const Process& process_;
  Cumulant centre_;
  Range window_;
  std::unique_ptr<Workings> workings_;
  std::unique_ptr<Inversion> inversion_;

  // The factor e^{K - s k} that undoes the tilt, from one exponential for each 32 points.
  std::array<Extended, 32> decay_;
  Index base_point_ = -1;
  Extended base_;
};

}  // namespace mpmrf::detail
