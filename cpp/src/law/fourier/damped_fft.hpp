// The upper tails as what the law below a point leaves over. Damping keeps the rest from wrapping
// round, so the period is only twice the point, where a band's must hold several of the largest
// losses. That costs digits, and pays where many severities each need a transform.
#pragma once

#include "law/fourier/dense_inversion.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {

/// The damping over one period. What wraps round is part of the tail, so it is at most e^-22 of it.
inline constexpr double kDampingNats = 22;

/// A law from the spectrum of its clusters under a negative tilt, at which L(e^tilt) - L(1) is
/// `exponent`.
struct DampedLaw {
  DampedLaw(Spectrum spectrum, const ClusterCount& count, double exponent, double damping, Job& job)
      : tilt(damping),
        factor(count.scale),
        log_norm(count.log_pgf(exponent)),
        inversion(std::move(spectrum), count.tilted(exponent), tilt, job) {}

  /// The factor that undoes the damping; and the pmf or the cdf.
  [[nodiscard]] double scale(Index k) const { return std::exp(log_norm - tilt * as_real(k)); }
  double operator()(Quantity lower, Index k, Job& job) {
    return scale(k) * inversion(lower, k, job);
  }

  double tilt;
  double factor;  ///< The law's mean over the total's.
  double log_norm;
  DenseInversion inversion;
  std::vector<CompensatedSum> limited_means{1};  ///< E[min(M, k)] at each k.
};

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
  Estimate of(DampedLaw& law, Quantity quantity, Index k, Job& job) const;
  DampedLaw& law_given_one() { return given_one_ ? *given_one_ : total_; }

  const ClusterSum& sum_;
  double tilt_;
  double exponent_;  // L(e^tilt) - L(1).
  std::unique_ptr<Exponent> damped_;
  std::unique_ptr<ByFrequency> sweep_;
  DampedLaw total_;
  std::optional<DampedLaw> given_one_;  // Only with mixing.
};

}  // namespace mpmrf::detail
