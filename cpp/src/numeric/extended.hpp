// A double's 53 bits with a 64-bit exponent, for probabilities that no double can hold.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <compare>
#include <cstdint>
#include <numbers>
#include <span>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {

/// mantissa * 2^exponent, where the mantissa is 0 or has a magnitude in [1, 2). Always finite.
class Extended {
 public:
  constexpr Extended() = default;
  constexpr Extended(double value) : Extended(value, 0) {}  // NOLINT(*-explicit-*): it is lossless

  constexpr Extended(double value, std::int64_t exponent) {
    if (value == 0) return;
    if ((std::bit_cast<std::uint64_t>(value) & kExponentField) == 0) {  // Subnormal.
      value *= 0x1p64;
      exponent -= 64;
    }
    const auto bits = std::bit_cast<std::uint64_t>(value);
    mantissa_ = std::bit_cast<double>((bits & ~kExponentField) | field(0));
    exponent_ = exponent + static_cast<std::int64_t>((bits & kExponentField) >> 52) - kBias;
  }

  /// e^x to a few roundings, however large |x| is (up to 1e15).
  static Extended exp(double x) {
    if (!(std::abs(x) < 2e17)) throw LimitError("a probability's logarithm is past -2e17");
    constexpr double kLn2Remainder = 2.3190468138462996e-17;
    const double n = std::floor(x * std::numbers::log2e);
    const double rest = multiply_add(-n, std::numbers::ln2, x) - n * kLn2Remainder;
    return {std::exp(rest), static_cast<std::int64_t>(n)};
  }

  [[nodiscard]] bool is_zero() const { return mantissa_ == 0; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

  /// The nearest double: 0 or infinite when out of range.
  [[nodiscard]] double value() const {
    if (exponent_ > -kBias && exponent_ <= kBias) return mantissa_ * power(exponent_);
    if (exponent_ < -2 * kBias) return 0;
    return std::ldexp(mantissa_, static_cast<int>(std::min(exponent_, 2 * kBias)));
  }

  [[nodiscard]] double log() const {
    if (exponent_ > -kBias && exponent_ <= kBias) return std::log(value());
    return std::log(mantissa_) + static_cast<double>(exponent_) * std::numbers::ln2;
  }

  friend Extended operator*(Extended a, Extended b) {
    return {a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_};
  }
  friend Extended operator/(Extended a, Extended b) {
    return {a.mantissa_ / b.mantissa_, a.exponent_ - b.exponent_};
  }
  friend Extended operator+(Extended a, Extended b) {
    const std::int64_t top = std::max(a.exponent_, b.exponent_);
    return {a.mantissa_ * decay(top - a.exponent_) + b.mantissa_ * decay(top - b.exponent_), top};
  }
  friend Extended operator-(Extended a) {
    a.mantissa_ = -a.mantissa_;
    return a;
  }
  friend Extended operator-(Extended a, Extended b) { return a + -b; }
  friend Extended abs(Extended a) { return a.mantissa_ < 0 ? -a : a; }
  Extended& operator+=(Extended other) { return *this = *this + other; }
  Extended& operator*=(Extended other) { return *this = *this * other; }
  friend bool operator==(Extended, Extended) = default;
  friend std::partial_ordering operator<=>(Extended a, Extended b) {
    if (a.exponent_ == b.exponent_) return a.mantissa_ <=> b.mantissa_;
    return a.exponent_ > b.exponent_ ? a.mantissa_ <=> 0.0 : 0.0 <=> b.mantissa_;
  }

  /// The sum of x[j] * y[j * step] for j < x.size(), normalised once and not at every term.
  friend Extended dot(std::span<const Extended> x, const Extended* y, std::ptrdiff_t step) {
    const std::ptrdiff_t n = std::ssize(x);
    const Extended* a = x.data();
    std::int64_t top = 2 * kZeroExponent;
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      top = std::max(top, a[j].exponent_ + y[j * step].exponent_);
    }
    double sum = 0;
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      const Extended& b = y[j * step];
      sum += a[j].mantissa_ * b.mantissa_ * decay(top - a[j].exponent_ - b.exponent_);
    }
    return {sum, top};
  }

 private:
  static constexpr std::int64_t kBias = 1023;
  static constexpr std::int64_t kZeroExponent = -(std::int64_t{1} << 60);
  static constexpr std::uint64_t kExponentField = std::uint64_t{0x7ff} << 52;

  static constexpr std::uint64_t field(std::int64_t n) {
    return static_cast<std::uint64_t>(n + kBias) << 52;
  }
  static double power(std::int64_t n) { return std::bit_cast<double>(field(n)); }
  /// 2^-n, or 0 where that is not a normal double.
  static double decay(std::int64_t n) { return power(-std::min(n, kBias)); }

  double mantissa_ = 0;
  std::int64_t exponent_ = kZeroExponent;
};

}  // namespace mpmrf::detail
