// Sums and products that carry what rounding takes away.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>

namespace mpmrf::detail {

/// The exact result of an operation is value + error.
struct Rounded {
  double value;
  double error;
};

/// Knuth's two-sum.
inline Rounded two_sum(double a, double b) {
  const double sum = a + b;
  const double kept = sum - a;
  return {sum, (a - (sum - kept)) + (b - kept)};
}

/// Dekker's product, for factors whose halves neither overflow nor underflow when multiplied.
inline Rounded two_product(double a, double b) {
  const auto upper_half = [](double x) {
    const double spread = x * (0x1p27 + 1);
    return spread - (spread - x);
  };
  const double a1 = upper_half(a);
  const double b1 = upper_half(b);
  const double a2 = a - a1;
  const double b2 = b - b1;
  const double product = a * b;
  return {product, (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2};
}

/// `multiply_add` from plain sums and products. Only a subnormal result can be rounded twice.
inline double emulated_multiply_add(double a, double b, double c) {
  // Boldo and Melquiond: rounding the small parts to an odd number makes the last rounding right.
  const auto in_range = [](double x, double y, double z) {
    const Rounded product = two_product(x, y);
    const Rounded sum = two_sum(product.value, z);
    const Rounded rest = two_sum(sum.error, product.error);
    auto bits = std::bit_cast<std::uint64_t>(rest.value);
    if (rest.error != 0) bits = ((rest.error < 0) == (rest.value < 0) ? bits : bits - 1) | 1;
    return sum.value + std::bit_cast<double>(bits);
  };
  const auto moderate = [](double x) { return std::abs(x) > 0x1p-400 && std::abs(x) < 0x1p400; };
  if (moderate(a) && moderate(b) && moderate(c)) return in_range(a, b, c);
  if (a == 0 || b == 0 || !std::isfinite(a) || !std::isfinite(b)) return a * b + c;
  if (c == 0) return a * b;
  if (!std::isfinite(c)) return c;

  // Far above the product c is the answer, and far below it only its sign matters.
  const int scale = std::ilogb(a) + std::ilogb(b);
  const int lead = std::ilogb(c) - scale;
  if (lead > 200) return c;
  const auto mantissa = [](double x) { return std::ldexp(x, -std::ilogb(x)); };
  const double scaled = std::ldexp(mantissa(c), std::max(lead, -200));
  return std::ldexp(in_range(mantissa(a), mantissa(b), scaled), scale);
}

/// a * b + c in one rounding. Not std::fma, which some C libraries, such as MinGW's, get wrong.
inline double multiply_add(double a, double b, double c) {
#if defined(__GNUC__) && (defined(__FMA__) || defined(__aarch64__) || defined(__FP_FAST_FMA))
  return __builtin_fma(a, b, c);
#else
  return emulated_multiply_add(a, b, c);
#endif
}

/// A sum whose error does not grow with the number of terms.
class CompensatedSum {
 public:
  CompensatedSum& operator+=(double term) {
    const Rounded sum = two_sum(high_, term);
    high_ = sum.value;
    low_ += sum.error;
    return *this;
  }

  [[nodiscard]] double value() const { return std::isfinite(high_) ? high_ + low_ : high_; }

  /// The exact sum minus value().
  [[nodiscard]] double remainder() const { return (high_ - value()) + low_; }

 private:
  double high_ = 0;
  double low_ = 0;
};

/// term(0) + ... + term(count - 1), to a few roundings and nearly as fast as a plain sum.
template <class Term>
double accurate_sum(std::int64_t count, const Term& term) {
  CompensatedSum sum;
  std::int64_t i = 0;
  for (; i + 8 <= count; i += 8) {
    sum += ((term(i) + term(i + 1)) + (term(i + 2) + term(i + 3))) +
           ((term(i + 4) + term(i + 5)) + (term(i + 6) + term(i + 7)));
  }
  for (; i < count; ++i) sum += term(i);
  return sum.value();
}

/// The root of the sum of squares.
inline double norm(std::span<const double> x) {
  return std::sqrt(accurate_sum(std::ssize(x), [&](std::int64_t i) { return x[i] * x[i]; }));
}

inline double accurate_sum(std::span<const double> terms) {
  return accurate_sum(std::ssize(terms), [&](std::int64_t i) { return terms[i]; });
}

}  // namespace mpmrf::detail
