// A local maximum of a smooth function of one variable.
#pragma once

#include <algorithm>
#include <cmath>

namespace mpmrf::detail {

struct Slope {
  double first;
  double second;
};

/// Newton's method on the slope, which is positive at `low` and negative at `high`. A step that
/// leaves the bracket, or does not shrink fast enough, is a bisection instead. No step is longer
/// than `reach`, so that the peak found is one near the start `x`.
///
/// Ends with a Newton step shorter than `tolerance(x)`, whose error is about the square of that.
template <class SlopeAt, class Tolerance>
double find_peak(double low, double high, double x, double reach, const SlopeAt& slope_at,
                 const Tolerance& tolerance) {
  constexpr int kMostSteps = 200;  // Far more than bisection needs to exhaust a double.
  double last_step = high - low;
  double step_before = last_step;
  for (int i = 0; i < kMostSteps; ++i) {
    const Slope slope = slope_at(x);
    (slope.first > 0 ? low : high) = x;
    double step = slope.second < 0 ? -slope.first / slope.second : high - low;
    if (slope.second < 0 && std::abs(step) <= tolerance(x)) return std::clamp(x + step, low, high);
    const bool inside = low < x + step && x + step < high;
    if (!inside || 2 * std::abs(step) > std::abs(step_before)) {
      const double middle = (low + high) / 2;
      if (middle == low || middle == high) break;
      step = middle - x;
    }
    step_before = last_step;
    last_step = step;
    x += std::clamp(step, -reach, reach);
  }
  return x;
}

}  // namespace mpmrf::detail
