// Between money and lattice steps.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mpmrf::detail {

/// x / step, made whole if only rounding keeps it from that: 0.3 is 3 steps of 0.1.
inline double in_steps(double x, double step) {
  const double steps = x / step;
  if (std::abs(steps) < 0x1p52 && steps == static_cast<double>(static_cast<long long>(steps))) {
    return steps;
  }
  const double whole = std::round(steps);
  const double slack = 1e-9 + 8 * std::numeric_limits<double>::epsilon() * std::abs(whole);
  return whole != 0 && std::abs(steps - whole) <= slack ? whole : steps;
}

/// steps * step, as the nearest double to the decimal if the step is a short one: 3 times 0.3 is
/// 0.9.
inline double in_money(double steps, double step) {
  for (const double shift : {1.0, 1e3, 1e6}) {
    const double digits = std::round(step * shift);
    if (digits / shift == step && steps * digits < 0x1p53) return steps * digits / shift;
  }
  return steps * step;
}

/// The largest amount that divides both a > 0 and b >= 0, but for rounding; 0 if that is below
/// `finest`. By the continued fraction of their ratio.
inline double common_measure(double a, double b, double finest) {
  const double ratio = b / a;
  double before = 0;
  double parts = 1;
  for (double rest = ratio; a / parts >= finest;) {
    if (std::abs(ratio * parts - std::round(ratio * parts)) <= 1e-14 * ratio * parts)
      return a / parts;
    rest = 1 / (rest - std::floor(rest));
    before = std::exchange(parts, std::floor(rest + 1e-9) * parts + before);
    rest = std::max(rest, std::floor(rest + 1e-9));
  }
  return 0;
}

/// Amounts that were given with no step get their own lattice if it has at most so many steps.
inline constexpr double kMostOwnSteps = 1 << 12;

/// Whether that lattice shows in a total with this mean. Else the tolerance spans many steps, or
/// the total spans too many to be computed one by one.
inline bool step_shows(double step, double mean, double rtol) {
  constexpr double kStepsInTolerance = 10;
  constexpr double kLeastRtol = 1e-6;
  return mean * std::max(rtol, kLeastRtol) < kStepsInTolerance * step;
}

/// The largest of ..., 0.5, 1, 2, 5, 10, ... that is at most x.
inline double round_step(double x) {
  const double decade = std::floor(std::log10(x));
  const double leading = x / std::pow(10, decade);
  const double digit = leading >= 5 ? 5 : std::clamp(std::floor(leading), 1.0, 2.0);
  return decade < 0 ? digit / std::pow(10, -decade) : digit * std::pow(10, decade);
}

}  // namespace mpmrf::detail
