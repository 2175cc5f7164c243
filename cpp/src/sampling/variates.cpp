#include "sampling/variates.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "joint/log_mass.hpp"
#include "sampling/hat.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kLeastMeanForRejection = 10;

/// Walks up from P(0) = `first`, where P(k + 1) = ratio(k) P(k).
template <class Ratio>
std::int64_t invert(double first, const Ratio& ratio, RandomStream& random) {
  while (true) {  // Again, if rounding has left the probabilities short of u.
    double u = random.uniform();
    double mass = first;
    for (std::int64_t k = 0; mass > 0; ++k) {
      if (u <= mass) return k;
      u -= mass;
      mass *= ratio(static_cast<double>(k));
    }
  }
}

template <class LogMass>
std::int64_t reject(const Hat& hat, double largest, const LogMass& log_mass, RandomStream& random) {
  // Added after the floor, the whole part cannot round away the shift's last digits.
  const double whole = std::floor(hat.centre);
  while (true) {
    const double u = random.uniform() - 0.5;
    const double v = random.uniform();
    const double k = whole + std::floor((hat.centre - whole) + hat.shift(u));
    if (k < 0 || k > largest) continue;
    if ((std::abs(u) <= Hat::kSqueezed && v <= hat.squeeze) ||
        std::log(v * hat.height / hat.slope(u)) <= log_mass(k)) {
      return static_cast<std::int64_t>(k);
    }
  }
}

/// For p <= 1/2.
std::int64_t draw_rarer(double n, double p, double q, RandomStream& random) {
  if (n * p == 0) return 0;
  if (n * p < kLeastMeanForRejection) {
    const auto ratio = [&](double k) { return (n - k) * p / ((k + 1) * q); };
    return invert(std::exp(log_binomial(0, n, p, q)), ratio, random);
  }
  const auto log_mass = [&](double k) {
    return log_binomial(k, n, p, q) - log_binomial(std::floor((n + 1) * p), n, p, q);
  };
  return reject(binomial_hat(n, p, q), n, log_mass, random);
}

double draw_normal(RandomStream& random) {
  const double radius = std::sqrt(-2 * std::log(random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

/// Marsaglia and Tsang (2000), for a shape of at least 1. The test is written in w, so that it does
/// not cancel at a large shape.
double draw_gamma(double shape, RandomStream& random) {
  const double d = shape - (1.0 / 3);
  while (true) {
    const double x = draw_normal(random);
    const double w = x / (3 * std::sqrt(d));
    if (w <= -1) continue;
    const double log_chance = (x * x / 2) + (d * ((3 * (std::log1p(w) - w)) - (w * w * (3 + w))));
    if (std::log(random.uniform()) <= log_chance) return d * (1 + w) * (1 + w) * (1 + w);
  }
}

}  // namespace

std::int64_t draw_poisson(double mean, RandomStream& random) {
  if (mean == 0) return 0;
  if (mean < kLeastMeanForRejection) {
    return invert(std::exp(-mean), [&](double k) { return mean / (k + 1); }, random);
  }
  const auto log_mass = [&](double k) { return log_poisson(k, mean); };
  return reject(poisson_hat(mean), std::numeric_limits<double>::max(), log_mass, random);
}

std::int64_t draw_binomial(std::int64_t trials, double p, double q, RandomStream& random) {
  const auto n = static_cast<double>(trials);
  return p <= q ? draw_rarer(n, p, q, random) : trials - draw_rarer(n, q, p, random);
}

double draw_factor(double mixing, RandomStream& random) {
  if (mixing < 0x1p-60) return 1;  // No draw would round to anything else.
  const double variance = mixing * mixing;
  if (variance <= 1) return variance * draw_gamma(1 / variance, random);
  const double raised = draw_gamma(1 + (1 / variance), random);
  return variance * raised * std::pow(random.uniform(), variance);
}

// Chernoff's bound for a gamma tail.
double largest_factor(double mixing) {
  constexpr double kNats = 100;
  return 1 + (mixing * std::sqrt(2 * kNats)) + (mixing * mixing * kNats);
}

}  // namespace mpmrf::detail
