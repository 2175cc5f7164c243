// With equal means, M is below M' in the convex order exactly when its stop-loss curve is below.
// Each curve is straight between the points of its lattice, so only those need comparing.
#include <algorithm>
#include <cmath>
#include <vector>

#include "mpmrf/errors.hpp"
#include "mpmrf/orders.hpp"
#include "orders/verdict.hpp"
#include "runtime/job.hpp"

namespace mpmrf {
namespace {

constexpr double kMeanTolerance = 1e-12;
constexpr double kRelativeTolerance = 2e-8;  // Twice the error that the total promises.
constexpr double kToleranceInSteps = 1e-90;
constexpr double kTail = 1e-100;  // What lies further out cannot move a premium by that much.

/// The points of both lattices that lie between the far tails, ascending.
std::vector<double> kinks(const Total& total, const Total& other, const Options& options) {
  constexpr double kBytesPerPoint = 4 * sizeof(double);
  std::vector<double> points;
  for (const Total* law : {&total, &other}) {
    const double step = law->step();
    const double first = std::round(law->ppf(kTail, options) / step);
    const double last = std::round(law->isf(kTail, options) / step);
    detail::Job(options).require_memory(kBytesPerPoint * (last - first + 1), "the convex order");
    for (double k = first; k <= last; ++k) points.push_back(k * step);
  }
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

/// E[(x - M)+] at the first `below` points and E[(M - x)+] at the rest. The two differ by x - E[M],
/// which is common to both totals and would hide their lower tails.
std::vector<double> premiums(const Total& total, std::span<const double> points, std::size_t below,
                             const Options& options) {
  const std::vector<double> cdf = total.cdf(points.first(below), options);
  std::vector<double> curve(below);
  for (std::size_t i = 1; i < below; ++i) {
    curve[i] = curve[i - 1] + (cdf[i - 1] * (points[i] - points[i - 1]));
  }
  const std::vector<double> upper = total.stop_loss(points.subspan(below), options);
  curve.insert(curve.end(), upper.begin(), upper.end());
  return curve;
}

bool exceeds(std::span<const double> these, std::span<const double> those, double step) {
  return !std::ranges::equal(these, those, [&](double a, double b) {
    return a - b <= (kRelativeTolerance * a) + (kToleranceInSteps * step);
  });
}

}  // namespace

Order convex_order(const Total& total, const Total& other, const Options& options) {
  const double mean = std::min(total.mean(), other.mean());
  if (std::isinf(mean)) throw LimitError("both means are infinite, so no premium is finite");
  if (std::abs(total.mean() - other.mean()) > kMeanTolerance * mean) return Order::incomparable;
  const std::vector<double> points = kinks(total, other, options);
  const auto below =
      static_cast<std::size_t>(std::ranges::lower_bound(points, mean) - points.begin());
  const std::vector<double> these = premiums(total, points, below, options);
  const std::vector<double> those = premiums(other, points, below, options);
  const double step = std::max(total.step(), other.step());
  return detail::verdict(exceeds(these, those, step), exceeds(those, these, step));
}

}  // namespace mpmrf
