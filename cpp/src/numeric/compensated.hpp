// A sum whose error does not grow with the number of terms.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

namespace mpmrf::detail {

/// Carries what each addition rounds away (Knuth's two-sum).
class CompensatedSum {
 public:
  CompensatedSum& operator+=(double term) {
    const double sum = high_ + term;
    const double kept = sum - high_;
    low_ += (high_ - (sum - kept)) + (term - kept);
    high_ = sum;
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

inline double accurate_sum(std::span<const double> terms) {
  return accurate_sum(std::ssize(terms), [&](std::int64_t i) { return terms[i]; });
}

}  // namespace mpmrf::detail
