// The hat functions of Hörmann's transformed rejection (1993): PTRS for the Poisson law and BTRS
// for the binomial, both for a mean of at least 10.
#pragma once

#include <cmath>

namespace mpmrf::detail {

/// A uniform u in (-1/2, 1/2) proposes the count floor(centre + shift(u)), which is accepted with
/// the chance P(count) slope(u) / height.
struct Hat {
  double centre;
  double a;
  double b;
  double height;
  double squeeze;  ///< That chance is at least this wherever |u| <= kSqueezed.

  static constexpr double kSqueezed = 0.43;

  [[nodiscard]] double shift(double u) const { return ((2 * a / (0.5 - std::abs(u))) + b) * u; }
  [[nodiscard]] double slope(double u) const {
    const double margin = 0.5 - std::abs(u);
    return (a / (margin * margin)) + b;
  }
};

// The published constants are rounded fits, and are crossed by a few parts in a thousand at some
// means. These margins make both bounds hold, as the tests show.
inline constexpr double kHatMargin = 1.01;
inline constexpr double kSqueezeMargin = 0.98;

inline Hat poisson_hat(double mean) {
  const double b = 0.931 + (2.53 * std::sqrt(mean));
  return {.centre = mean + 0.43,
          .a = -0.059 + (0.02483 * b),
          .b = b,
          .height = kHatMargin * (1.1239 + (1.1328 / (b - 3.4))),
          .squeeze = kSqueezeMargin * (0.9277 - (3.6224 / (b - 2)))};
}

/// For p <= 1/2. Its height is a multiple of the probability of the mode, floor((n + 1) p).
inline Hat binomial_hat(double n, double p, double q) {
  const double deviation = std::sqrt(n * p * q);
  const double b = 1.15 + (2.53 * deviation);
  return {.centre = (n * p) + 0.5,
          .a = -0.0873 + (0.0248 * b) + (0.01 * p),
          .b = b,
          .height = kHatMargin * (2.83 + (5.1 / b)) * deviation,
          .squeeze = kSqueezeMargin * (0.92 - (4.2 / b))};
}

}  // namespace mpmrf::detail
