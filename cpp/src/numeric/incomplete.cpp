#include "numeric/incomplete.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/constants.hpp"

namespace mpmrf::detail {
namespace {

/// From here on, five terms of Stirling's series leave less than a rounding.
constexpr double kStirlingFrom = 16;

/// log Gamma(a) less (a - 1/2) log a - a.
double stirling_rest(double a) {
  constexpr double kHalfLogTwoPi = 0.91893853320467274178;
  const double s = 1 / (a * a);
  return kHalfLogTwoPi +
         (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / a;
}

/// 1 / (1 + d_1 / (1 + d_2 / ...)), where pair(m) gives d_{2m+1} and d_{2m+2}. The convergents are
/// scaled to a denominator of 1 after each pair.
template <class Pair>
double continued_fraction(const Pair& pair) {
  double numerator = 0;
  double denominator = 1;
  double value = 1;
  for (double m = 0;; ++m) {
    const auto [odd, even] = pair(m);
    numerator = value + odd * numerator;
    denominator = 1 + odd * denominator;
    const double scale = 1 / (denominator + even);
    const double before = std::exchange(value, (numerator + even * value) * scale);
    numerator *= scale;
    denominator *= scale;
    if (!(std::abs(value - before) > 16 * kEpsilon * std::abs(value))) return value;
  }
}

/// I_x(a, b), by DLMF 8.17.22. It converges quickly below the mean.
double beta_below(double a, double b, double x, double front) {
  return front / a * continued_fraction([&](double m) {
           const double n = a + 2 * m;
           return std::pair(-(a + m) * (a + b + m) * x / (n * (n + 1)),
                            (m + 1) * (b - m - 1) * x / ((n + 1) * (n + 2)));
         });
}

}  // namespace

// Not std::lgamma, which writes to a global variable.
double log_gamma(double a) {
  double product = 1;
  for (; a < kStirlingFrom; ++a) product *= a;
  return (a - 0.5) * std::log(a) - a + stirling_rest(a) - std::log(product);
}

double log_beta(double a, double b) {
  if (a > b) std::swap(a, b);
  if (b < kStirlingFrom) return log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  return log_gamma(a) - (b - 0.5) * std::log1p(a / b) - a * std::log(a + b) + a +
         (stirling_rest(b) - stirling_rest(a + b));
}

// DLMF 8.7.1 and 8.9.2.
BothTails gamma_tails(double a, double x, double front) {
  if (x > a + 1) {
    const double above = front / x * continued_fraction([&](double m) {
                           return std::pair((m + 1 - a) / x, (m + 1) / x);
                         });
    return {1 - above, above};
  }
  double below = 0;
  for (double n = a, term = front / a; term > kEpsilon * below; term *= x / ++n) below += term;
  return {below, std::max(1 - below, 0.0)};
}

BothTails beta_tails(double a, double b, double x, double front) {
  const bool lower = x * (a + b + 2) < a + 1;
  const double own = lower ? beta_below(a, b, x, front) : beta_below(b, a, 1 - x, front);
  const double other = std::max(1 - own, 0.0);
  return lower ? BothTails{own, other} : BothTails{other, own};
}

}  // namespace mpmrf::detail
