// The rule for an integral over the factor z, which is gamma with shape and rate a = 1 / mixing^2.
//
// In s = log z the integrand is a sum, over the number n of clusters, of positive multiples of
// exp((a + n) s - (a + rate) e^s). The trapezoidal rule with a step of 2 pi / w misses each by
// |Gamma(a + n + i w)| / Gamma(a + n), relative, and the sum has one peak, as the polynomial's
// roots are real.
#pragma once

#include <cmath>
#include <numbers>

#include "joint/log_mass.hpp"

namespace mpmrf::detail {

/// What is this far below the peak is left out, and the rule's own error is as small.
inline constexpr double kFactorNats = 36;

/// e^s - 1 - s.
inline double exp_remainder(double s) {
  if (std::abs(s) > 0.01) return std::expm1(s) - s;
  double series = 1;
  for (const double k : {8, 7, 6, 5, 4, 3}) series = 1 + (series * s / k);
  return series * s * s / 2;
}

/// The log density of s at 0. Elsewhere it is less by a exp_remainder(s).
inline double log_density_at_0(double a) {
  constexpr double kFirstStirling = 32;
  return a < kFirstStirling ? (a * std::log(a)) - a - std::log(std::tgamma(a))
                            : std::log(a) + log_poisson(a, a);
}

/// Above so many times the z of a peak with this curvature the integrand is negligible, and so are
/// the terms with larger shapes a + n.
inline double factor_reach(double curvature) {
  return 1 + std::sqrt(2 * kFactorNats / curvature) + (kFactorNats / curvature);
}

/// The step in s, for terms up to that shape.
inline double factor_step(double shape) {
  return 2 * std::numbers::pi / (std::sqrt(2 * kFactorNats * shape) + (kFactorNats / 2));
}

}  // namespace mpmrf::detail
