// The saddle-point form of Loader (2000): the large terms of log k! and k log(mean) cancel on
// paper, and what is left is a deviance, which is never negative, and a remainder of the order of
// log k.
#include "joint/log_mass.hpp"

#include <array>
#include <cmath>
#include <cstddef>

#include "runtime/once.hpp"

namespace mpmrf::detail {
namespace {

// From here on, four terms of Stirling's series leave less than 3e-17.
constexpr std::size_t kFirstStirling = 32;

std::array<double, kFirstStirling> small_remainders() {
  std::array<double, kFirstStirling> remainders{};
  double ratio = 1;  // k! e^k / k^k, which stays near sqrt(2 pi k).
  for (std::size_t k = 1; k < kFirstStirling; ++k) {
    const auto before = static_cast<double>(k - 1);
    ratio *= std::exp(k == 1 ? 1 : 1 - (before * std::log1p(1 / before)));
    remainders[k] = std::log(ratio);
  }
  return remainders;
}

/// log k! - k log k + k.
double factorial_remainder(double k) {
  if (k < kFirstStirling)
    return once([] { return small_remainders(); })[static_cast<std::size_t>(k)];
  const double s = 1 / (k * k);
  const double series = (1.0 / 12) - (s * ((1.0 / 360) - (s * ((1.0 / 1260) - (s / 1680)))));
  constexpr double kHalfLogTwoPi = 0.91893853320467274178;
  return kHalfLogTwoPi + (std::log(k) / 2) + (series / k);
}

/// k log(k / mean) + mean - k, for k > 0.
double deviance(double k, double mean) {
  const double v = (k - mean) / (k + mean);
  if (std::abs(v) >= 0.1 || std::isinf(k + mean)) {
    const double ratio = k / mean;
    return (k * (std::isinf(ratio) ? std::log(k) - std::log(mean) : std::log(ratio))) + (mean - k);
  }
  // log(k / mean) = 2 atanh(v). Nine terms of its series leave less than 1e-18 of the result.
  double series = 0;
  for (const double coefficient :
       {1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3}) {
    series = (series + coefficient) * (v * v);
  }
  return v * ((k - mean) + (2 * series * k));
}

/// log(p^n), where q = 1 - p.
double log_power(double n, double p, double q) {
  return n == 0 ? 0 : n * (q < 0.5 ? std::log1p(-q) : std::log(p));
}

}  // namespace

double log_poisson(double k, double mean) {
  return k == 0 ? 0 - mean : -deviance(k, mean) - factorial_remainder(k);
}

double log_binomial(double k, double n, double p, double q) {
  if (k == n) return log_power(n, p, q);
  if (k == 0) return log_power(n, q, p);
  return factorial_remainder(n) - factorial_remainder(k) - factorial_remainder(n - k) -
         deviance(k, n * p) - deviance(n - k, n * q);
}

}  // namespace mpmrf::detail
