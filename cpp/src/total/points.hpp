// Arrays of points, as users give them: in any order, off the lattice, infinite or NaN.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

inline bool is_point(double k) {
  return k >= 0 &&
         (k < as_real(kLastPoint) ? k == as_real(static_cast<Index>(k)) : std::isfinite(k));
}

/// For k >= 0. No method reaches `kLastPoint`, but a bound there also holds further from the mean:
/// see `is_beyond_all`.
inline Index point_at(double k) { return static_cast<Index>(std::min(k, as_real(kLastPoint))); }

/// Calls visit(i) for each x[i] from the smallest up, so that what one point needs is still in
/// memory for the next, with a checkpoint at every `stride` of them.
template <class Visit>
void in_order(std::span<const double> x, Job& job, std::size_t stride, const Visit& visit) {
  const auto key = [&](std::size_t i) { return std::isnan(x[i]) ? 0 : x[i]; };
  std::vector<std::size_t> order;
  for (std::size_t i = 1; i < x.size() && order.empty(); ++i) {
    if (key(i - 1) <= key(i)) continue;
    order.resize(x.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, key);
  }
  for (std::size_t n = 0; n < x.size(); ++n) {
    if ((n + 1) % stride == 0) {
      job.checkpoint("points", static_cast<double>(n) / static_cast<double>(x.size()));
    }
    visit(order.empty() ? n : order[n]);
  }
}

/// f at each point, and NaN at NaN.
template <class Function>
std::vector<double> at_points(std::span<const double> x, Job& job, const Function& f) {
  std::vector<double> values(x.size());
  in_order(x, job, 64, [&](std::size_t i) { values[i] = std::isnan(x[i]) ? x[i] : f(x[i]); });
  return values;
}

}  // namespace mpmrf::detail
