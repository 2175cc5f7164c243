// With equal means, M is below M' in the convex order exactly when its stop-loss curve is below.
// Both curves are straight between whole numbers, so those are the only points to compare.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "mpmrf/orders.hpp"
#include "orders/verdict.hpp"
#include "runtime/job.hpp"

namespace mpmrf {
namespace {

constexpr double kMeanTolerance = 1e-12;
constexpr double kRelativeTolerance = 2e-8;  // Twice the error that the total promises.
constexpr double kAbsoluteTolerance = 1e-90;
constexpr double kTail = 1e-100;  // What lies further out cannot move a premium by that much.

/// E[(x - M)+] at the first `below` points and E[(M - x)+] at the rest. The two differ by x - E[M],
/// which is common to both totals and would hide their lower tails.
std::vector<double> premiums(const Total& total, std::span<const double> points, std::size_t below,
                             const Options& options) {
  std::vector<double> curve = total.cdf(points.first(below), options);
  std::exclusive_scan(curve.begin(), curve.end(), curve.begin(), 0.0);
  const std::vector<double> upper = total.stop_loss(points.subspan(below), options);
  curve.insert(curve.end(), upper.begin(), upper.end());
  return curve;
}

bool exceeds(std::span<const double> these, std::span<const double> those) {
  return !std::ranges::equal(these, those, [](double a, double b) {
    return a - b <= (kRelativeTolerance * a) + kAbsoluteTolerance;
  });
}

}  // namespace

Order convex_order(const Total& total, const Total& other, const Options& options) {
  const double mean = std::max(total.mean(), other.mean());
  if (std::abs(total.mean() - other.mean()) > kMeanTolerance * mean) return Order::incomparable;
  const double first = std::min(total.ppf(kTail, options), other.ppf(kTail, options));
  const double last = std::max(total.isf(kTail, options), other.isf(kTail, options));
  detail::Job(options).require_memory(4 * (last - first + 1) * sizeof(double), "the convex order");
  std::vector<double> points(static_cast<std::size_t>(last - first + 1));
  std::iota(points.begin(), points.end(), first);
  const auto below =
      static_cast<std::size_t>(std::ranges::lower_bound(points, mean) - points.begin());
  const std::vector<double> these = premiums(total, points, below, options);
  const std::vector<double> those = premiums(other, points, below, options);
  return detail::verdict(exceeds(these, those), exceeds(those, these));
}

}  // namespace mpmrf
