#pragma once

#include <limits>

namespace mpmrf::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// With no step, amounts outside these count as 0 and as infinite.
inline constexpr double kLeastAmount = 1e-100;
inline constexpr double kMostAmount = 1e100;

}  // namespace mpmrf::detail
