// Many integrals at once, of a function that is cheap by the array and dear by the call.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace mpmrf::detail {

struct Interval {
  double from;
  double to;
};

using ArrayFunction = std::function<std::vector<double>(std::span<const double>)>;

/// The function gets this many points from each part of an interval, in order, its ends included.
inline constexpr std::size_t kQuadratureNodes = 7;

struct Quadrature {
  std::vector<double> sums;
  std::vector<Interval> difficult;  ///< The parts that took many bisections.
  bool abandoned = false;           ///< Whether they were too many to go on with.
};

/// The integral of f >= 0 over each interval. Across a kink or a jump the error is about
/// `tolerance`, relative, plus `floor`; where f is smooth it is some digits less.
Quadrature integrate(const ArrayFunction& f, std::span<const Interval> intervals, double tolerance,
                     double floor);

}  // namespace mpmrf::detail
