// Products of many factors near 1, which like factors would otherwise all round the same way.
#pragma once

#include <cmath>
#include <complex>

namespace mpmrf::detail {

/// (1 + a)(1 + b) - 1. The cross term goes in first, so that no constant is rounded again and
/// again.
template <class T>
T excess_of_product(const T& a, const T& b) {
  const T half = a * b * 0.5;
  return (a + half) + (b + half);
}

/// e^x - 1.
inline std::complex<double> expm1_complex(std::complex<double> x) {
  const double half = std::sin(x.imag() / 2);
  return {std::expm1(x.real()) * std::cos(x.imag()) - 2 * half * half,
          std::exp(x.real()) * std::sin(x.imag())};
}

/// A number as its excess over 1 alone, which keeps its digits there.
template <class T>
struct NearOne {
  T excess;

  friend NearOne operator*(const NearOne& a, const NearOne& b) {
    return {excess_of_product(a.excess, b.excess)};
  }
  [[nodiscard]] NearOne thinned(double theta, double /*lost*/) const {
    return {theta == 0 ? T{} : excess * theta};
  }
};

/// A number and its excess over 1, each to full accuracy.
template <class T>
struct WithExcess {
  T value;
  T excess;

  static WithExcess of(const T& x) { return {x, x - 1.0}; }

  /// A value near 1 has lost digits, so that factor enters by its excess. Far from 1 it is the
  /// excesses that would cancel.
  friend WithExcess operator*(const WithExcess& a, const WithExcess& b) {
    const bool a_is_nearer = std::norm(a.excess) < std::norm(b.excess);
    const T step = a_is_nearer ? a.excess : b.excess;
    const T other = a_is_nearer ? b.value : a.value;
    const double distance = std::norm(other - 1.0);
    if (distance < 0.25) {
      const T excess = excess_of_product(a.excess, b.excess);
      return {1.0 + excess, excess};
    }
    const bool by_step = std::norm(step) < 0.25 && std::isfinite(distance);
    return of(by_step ? other + other * step : a.value * b.value);
  }

  /// lost + theta * this, where theta + lost = 1. A tiny `lost` is not added as it is, either.
  [[nodiscard]] WithExcess thinned(double theta, double lost) const {
    if (theta == 0) return {1, 0};
    const bool by_step = lost < 0.25 && std::isfinite(std::norm(value));
    return {by_step ? value - lost * (value - 1.0) : lost + theta * value, theta * excess};
  }
};

}  // namespace mpmrf::detail
