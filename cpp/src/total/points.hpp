// Arrays of points, as users give them: in any order, off the lattice, infinite or NaN.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/range.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

inline bool is_point(double k) {
  return k >= 0 &&
         (k < as_real(kLastPoint) ? k == as_real(static_cast<Index>(k)) : std::isfinite(k));
}

/// For k >= 0. No method reaches `kLastPoint`, but a bound there also holds further from the mean:
/// see `is_beyond_all`.
inline Index point_at(double k) { return static_cast<Index>(std::min(k, as_real(kLastPoint))); }

/// The places of the points from the smallest up; none if they are in that order.
inline std::vector<std::size_t> ascending(std::span<const double> x) {
  const auto key = [](double at) { return std::isnan(at) ? 0 : at; };
  std::vector<std::size_t> order(std::ranges::is_sorted(x, {}, key) ? 0 : x.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return key(x[i]); });
  return order;
}

/// Calls replace(points), which turns each point into its value, with the points ascending, so that
/// what one needs is still in memory for the next.
template <class Replace>
std::vector<double> in_order(std::span<const double> x, Job& job, const Replace& replace) {
  const std::vector<std::size_t> order = ascending(x);
  std::vector<double> values = copied(x, job);
  for (std::size_t n = 0; n < order.size(); ++n) values[n] = x[order[n]];
  replace(std::span(values));
  if (order.empty()) return values;
  const std::vector<double> sorted = copied(values, job);
  for (std::size_t n = 0; n < order.size(); ++n) values[order[n]] = sorted[n];
  return values;
}

/// Replaces each point but a NaN by f there.
template <class Function>
void replace_each(std::span<double> points, Job& job, const Function& f) {
  for (Index i = 0; double& at : points) {
    if (++i % 64 == 0) job.checkpoint("points", as_real(i) / as_real(std::ssize(points)));
    if (!std::isnan(at)) at = f(at);
  }
}

template <class Function>
std::vector<double> at_points(std::span<const double> x, Job& job, const Function& f) {
  return in_order(x, job, [&](std::span<double> points) { replace_each(points, job, f); });
}

}  // namespace mpmrf::detail
