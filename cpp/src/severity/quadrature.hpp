// Many integrals at once, of a function that is cheap by the array and dear by the call.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace mpmrf::detail {

struct Interval {
  double from;
  double to;
};

using ArrayFunction = std::function<std::vector<double>(std::span<const double>)>;

/// The integral of f >= 0 over each interval: to about 1e-14, relative, where f is smooth, and to
/// 1e-10 across a kink or a jump.
std::vector<double> integrate(const ArrayFunction& f, std::span<const Interval> intervals);

}  // namespace mpmrf::detail
