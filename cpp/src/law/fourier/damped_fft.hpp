// The upper tails as what the law below a point leaves over. Damping keeps the rest from wrapping
// round, so the period is only twice the point, where a band's must hold several of the largest
// losses. That costs digits, and pays where many severities each need a transform.
#pragma once

#include "law/fourier/dense_inversion.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {

class DampedFft final : public Method {
 public:
  /// For the points up to `reach`.
  DampedFft(const ClusterSum& sum, Index reach, Job& job);

  Estimate estimate(Quantity quantity, Index k, Job& job) override {
    return of(total_, quantity, k, job);
  }
  Estimate given_one(Quantity quantity, Index k, Job& job) override {
    return of(law_given_one(), quantity, k, job);
  }
  /// Only the shares, and none of the stop-loss premium. Their relative error is that of the sf.
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override;

 private:
  struct Damped {
    Damped(const Spectrum& spectrum, const ClusterCount& count, double exponent, double tilt,
           Job& job);

    double factor;  ///< The law's mean over the total's.
    double log_norm;
    DenseInversion inversion;
    std::vector<CompensatedSum> limited_means{1};  ///< E[min(M, k)] at each k.
  };

  Estimate of(Damped& law, Quantity quantity, Index k, Job& job);
  Damped& law_given_one() { return given_one_ ? *given_one_ : total_; }

  /// The factor that undoes the damping.
  [[nodiscard]] double scale(const Damped& law, Index k) const {
    return std::exp(law.log_norm - tilt_ * as_real(k));
  }

  const ClusterSum& sum_;
  double tilt_;
  double exponent_;  // L(e^tilt) - L(1).
  std::unique_ptr<Exponent> damped_;
  std::unique_ptr<ByFrequency> sweep_;
  Damped total_;
  std::optional<Damped> given_one_;  // Only with mixing.
};

}  // namespace mpmrf::detail
