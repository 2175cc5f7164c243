// With equal means, M is below M' in the convex order exactly when its stop-loss curve is below.
// Each curve is straight between the points of its lattice, so only those need comparing.
#include <algorithm>
#include <cmath>
#include <vector>

#include "mpmrf/orders.hpp"
#include "orders/verdict.hpp"
#include "runtime/job.hpp"
#include "total/state.hpp"

namespace mpmrf {
namespace {

/// How far out, and how finely, a total is known: each tolerance is twice the promised error.
struct Resolution {
  double tail;
  double mean_tolerance;
  double tolerance;
  bool decisive;  ///< Whether what lies further out is too rare to matter.
};

Resolution resolution(const detail::TotalState& total) {
  const detail::Marks& marks = total.law().marks();
  if (marks.unit()) {
    return {.tail = 1e-100, .mean_tolerance = 1e-12, .tolerance = 2e-8, .decisive = true};
  }
  if (marks.top() < detail::kLastPoint) {
    return {.tail = 1e-30, .mean_tolerance = 1e-12, .tolerance = 2e-8, .decisive = true};
  }
  return {.tail = 1e-4, .mean_tolerance = 2e-6, .tolerance = 2e-6, .decisive = false};
}

/// The points of both lattices that lie between the far tails, ascending.
std::vector<double> kinks(const Total& total, const Total& other, double tail,
                          const Options& options) {
  constexpr double kBytesPerPoint = 4 * sizeof(double);
  std::vector<double> points;
  for (const Total* law : {&total, &other}) {
    const double step = law->step();
    const double first = std::round(law->ppf(tail, options) / step);
    const double last = std::round(law->isf(tail, options) / step);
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

}  // namespace

Order convex_order(const Total& total, const Total& other, const Options& options) {
  if (total.state_ == other.state_) return Order::equal;
  const Resolution known =
      std::ranges::max(resolution(*total.state_), resolution(*other.state_), {}, &Resolution::tail);
  const double mean = std::min(total.mean(), other.mean());
  if (std::isinf(mean)) return Order::undetermined;
  const double mean_gap = std::abs(total.mean() - other.mean());
  if (mean_gap > known.mean_tolerance * mean) return Order::incomparable;

  const std::vector<double> points = kinks(total, other, known.tail, options);
  const auto below =
      static_cast<std::size_t>(std::ranges::lower_bound(points, mean) - points.begin());
  const std::vector<double> these = premiums(total, points, below, options);
  const std::vector<double> those = premiums(other, points, below, options);
  // The lower premiums leave out what lies below the first point.
  const double slack = (known.tail * points.front()) + (known.decisive ? 0 : mean_gap);
  const auto at_most = [&](double a, double b) { return a - b <= (known.tolerance * a) + slack; };
  const Order order = detail::verdict(!std::ranges::equal(these, those, at_most),
                                      !std::ranges::equal(those, these, at_most));
  return known.decisive || order == Order::incomparable ? order : Order::undetermined;
}

}  // namespace mpmrf
