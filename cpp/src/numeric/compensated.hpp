// A sum whose error does not grow with the number of terms.
#pragma once

#include <cmath>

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

}  // namespace mpmrf::detail
