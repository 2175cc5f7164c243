// A factor of the joint pgf with a power of two beside it, for products that leave the range of
// doubles on their way. It may be real or complex.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

#include "numeric/near_one.hpp"

namespace mpmrf::detail {

/// x 2^shift: 0 or infinite when out of range.
inline double shifted(double x, std::int64_t shift) {
  return std::ldexp(x, static_cast<int>(std::clamp<std::int64_t>(shift, -4096, 4096)));
}

inline std::complex<double> shifted(std::complex<double> x, std::int64_t shift) {
  return {shifted(x.real(), shift), shifted(x.imag(), shift)};
}

template <class T>
class Scaled {
 public:
  Scaled() = default;

  /// x 2^shift. A number of moderate size gets no shift, and so keeps the digits of its excess.
  explicit Scaled(const WithExcess<T>& x, std::int64_t shift = 0) : x_(x) {
    const double square = std::norm(x.value);
    if (shift != 0 || square < 0x1p-512 || square > 0x1p512) [[unlikely]] {
      *this = rescaled(x.value, shift);
    }
  }

  [[nodiscard]] T value() const { return shifted(x_.value, shift_); }

  [[nodiscard]] T excess_times(double weight) const {
    return shift_ == 0 ? weight * x_.excess : (*this * of(weight)).value() - weight;
  }

  friend Scaled operator*(const Scaled& a, const Scaled& b) {
    return Scaled(a.x_ * b.x_, a.shift_ + b.shift_);
  }

  /// As in `WithExcess`.
  [[nodiscard]] Scaled thinned(double theta, double lost) const {
    if (theta == 0) return of(1);  // Even if this has overflowed.
    if (shift_ == 0 && lost > 0) return Scaled(x_.thinned(theta, lost));
    const Scaled kept = *this * of(theta);
    if (lost == 0 || kept.shift_ > 0) return kept;
    return Scaled(WithExcess<T>::of(lost + kept.value()));
  }

 private:
  static Scaled of(double x) { return Scaled(WithExcess<T>::of(T(x))); }

  static Scaled rescaled(T value, std::int64_t shift) {
    const double size = std::max(std::abs(std::real(value)), std::abs(std::imag(value)));
    Scaled result;
    if (size > 0 && std::isfinite(size)) {
      const std::int64_t exponent = shift + std::ilogb(size);
      result.shift_ = std::abs(exponent) > 256 ? exponent : 0;
    }
    result.x_ = WithExcess<T>::of(shifted(value, shift - result.shift_));
    return result;
  }

  WithExcess<T> x_{};
  std::int64_t shift_ = 0;
};

}  // namespace mpmrf::detail
