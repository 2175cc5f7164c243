// The upper tails as what the law below a point leaves over. Damping keeps the rest from wrapping
// round, so the period is only twice the point, where a band's must hold several of the largest
// losses. That costs digits, and pays where many severities each need a transform.
#pragma once

#include "law/fourier/dense_inversion.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {

class DampedFft final : public Method {
 public:
  /// For the points up to `reach`, of a total with no mixing.
  DampedFft(const ClusterSum& sum, Index reach, Job& job);

  Estimate estimate(Quantity quantity, Index k, Job& job) override;
  /// Only the shares, and none of the stop-loss premium. Their relative error is that of the sf.
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override;

 private:
  /// The factor that undoes the damping.
  [[nodiscard]] double scale(Index k) const { return std::exp(log_norm_ - tilt_ * as_real(k)); }

  const ClusterSum& sum_;
  double tilt_;
  double log_norm_;
  std::unique_ptr<Exponent> damped_;
  std::unique_ptr<ByFrequency> sweep_;
  DenseInversion inversion_;
  std::vector<CompensatedSum> limited_means_{1};  // E[min(M, k)] at each k.
};

}  // namespace mpmrf::detail
