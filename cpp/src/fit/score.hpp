// Whether a statistic is larger than chance explains.
#pragma once

#include <cmath>
#include <numbers>

namespace mpmrf::detail {

inline constexpr double kFalseAlarms = 1e-3;  // Of each test.

/// A standardised statistic with the shape of a gamma law.
struct Score {
  double value = 0;
  double skewness = 0;

  /// As the largest of so many, by Wilson and Hilferty's cube root.
  [[nodiscard]] bool beyond_chance(double tests = 1) const {
    const double normal = 6 / skewness * (std::cbrt(1 + skewness * value / 2) - 1) + skewness / 6;
    return std::erfc(normal / std::numbers::sqrt2) / 2 < kFalseAlarms / tests;
  }

  /// Of the mean of so many independent statistics, if each is like this one.
  [[nodiscard]] Score averaged_over(double count) const {
    return {value * std::sqrt(count), skewness / std::sqrt(count)};
  }
};

}  // namespace mpmrf::detail
