#include "law/cluster_count.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "numeric/constants.hpp"

namespace mpmrf::detail {
namespace {

using Complex = std::complex<double>;

double log_1_plus(double x) { return std::log1p(x); }

Complex log_1_plus(Complex x) {
  if (!(std::norm(x) < 0.25)) return std::log(1.0 + x);
  return {std::log1p(2 * x.real() + std::norm(x)) / 2, std::atan2(x.imag(), 1 + x.real())};
}

}  // namespace

template <class T>
T ClusterCount::log_pgf(T u) const {
  if (splits()) return u;
  u *= scale;
  const T x = b * u;
  if (std::real(x) >= 1) return kInfinity;
  return std::norm(x) < 1e-40 ? u : log_1_plus(-x) / -b;  // A tiny x may have lost digits.
}

template <class T>
T ClusterCount::log_slope(T u) const {
  if (splits()) return 1;
  const T x = b * (u * scale);
  return std::real(x) >= 1 ? kInfinity : scale / (1.0 - x);
}

// With y = b u / (1 - b u), the derivative in b is (y - log(1 + y)) / b^2.
template <class T>
T ClusterCount::log_pgf_by_mixing(T u) const {
  if (splits()) return 0;
  if (std::real(b * (u * scale)) >= 1) return kInfinity;
  const T ratio = u * log_slope(u);
  const T y = b * ratio;
  if (!(std::abs(y) < 0.25)) return (ratio - log_pgf(u)) * (2 / std::sqrt(b));
  T series = 0;
  for (int n = 28; n >= 2; --n) series = 1.0 / n - y * series;
  return 2 * std::sqrt(b) * ratio * ratio * series;
}

double ClusterCount::any(double rate) const { return -std::expm1(log_pgf(-rate)); }

double ClusterCount::rate_for_none(double log_probability) const {
  return (splits() ? -log_probability : std::expm1(-b * log_probability) / b) / scale;
}

// Chernoff's bound, at tilts that halve.
double ClusterCount::most(double rate, double rarely) const {
  double number = kInfinity;
  for (int halvings = 0; halvings < 60; ++halvings) {
    const double s = std::ldexp(8.0, -halvings);
    number = std::min(number, (log_pgf(rate * std::expm1(s)) - std::log(rarely)) / s);
  }
  return std::ceil(number);
}

double ClusterCount::depth() const {
  return (b < 1e-20 ? kNegligibleNats : std::expm1(b * kNegligibleNats) / b) / scale;
}

template double ClusterCount::log_pgf(double) const;
template Complex ClusterCount::log_pgf(Complex) const;
template double ClusterCount::log_slope(double) const;
template Complex ClusterCount::log_slope(Complex) const;
template double ClusterCount::log_pgf_by_mixing(double) const;
template Complex ClusterCount::log_pgf_by_mixing(Complex) const;

}  // namespace mpmrf::detail
