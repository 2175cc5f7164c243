#include <algorithm>
#include <cmath>
#include <numbers>

#include "mpmrf/reinsurance.hpp"
#include "runtime/text.hpp"

namespace mpmrf {
namespace {

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

/// For 0 < p <= 1/2. Newton's method on log Phi, which is concave, comes from below.
double normal_quantile(double p) {
  const double log_p = std::log(std::max(p, 1e-300));
  double z = -std::sqrt(-2 * log_p);
  for (double move = 1; std::abs(move) > 1e-8; z += move) {
    const double cdf = normal_cdf(z);
    move = (log_p - std::log(cdf)) * cdf * std::exp(z * z / 2) * std::sqrt(2 * std::numbers::pi);
  }
  return z;
}

}  // namespace

Distortion Distortion::ph(double a) {
  detail::require(a > 0 && a <= 1, "the power a", a, "above 0 and at most 1");
  return {Kind::ph, a};
}

Distortion Distortion::wang(double shift) {
  detail::check_amount("the shift", shift);
  return {Kind::wang, shift};
}

Distortion Distortion::dual(double b) {
  detail::require(b >= 1 && std::isfinite(b), "the power b", b, "finite and at least 1");
  return {Kind::dual, b};
}

Distortion Distortion::tvar(double level) {
  detail::check_level(level);
  return {Kind::tvar, level};
}

double Distortion::operator()(double s) const {
  if (!(s > 0 && s < 1)) return std::clamp(s, 0.0, 1.0);
  switch (kind_) {
    case Kind::ph:
      return std::pow(s, parameter_);
    case Kind::wang:
      return normal_cdf(parameter_ + (s <= 0.5 ? normal_quantile(s) : -normal_quantile(1 - s)));
    case Kind::dual:
      return -std::expm1(parameter_ * std::log1p(-s));
    case Kind::tvar:
      break;
  }
  return std::min(1.0, s / (1 - parameter_));
}

}  // namespace mpmrf
