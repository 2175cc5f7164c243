// With equal means, M is below M' in the convex order exactly when its stop-loss curve is below.
// Each curve is straight between the points of its lattice, so only those need comparing.
#include <algorithm>
#include <cmath>
#include <vector>

#include "clusters/marks.hpp"
#include "mpmrf/orders.hpp"
#include "orders/verdict.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

using detail::kInfinity;

constexpr std::string_view kConvexStage = "comparing the totals";

/// How far out, and how finely, a total is known: each tolerance is twice the promised error.
struct Resolution {
  double tail;
  double mean_tolerance;
  double tolerance;
  bool decisive;  ///< Whether what lies further out is too rare to matter.
};

Resolution resolution(const detail::TotalState& total) {
  const detail::Marks marks(total.gross().stepped()->severities);
  if (marks.unit()) {
    return {.tail = 1e-100, .mean_tolerance = 1e-12, .tolerance = 2e-8, .decisive = true};
  }
  if (marks.top() < detail::kLastPoint) {
    return {.tail = 1e-30, .mean_tolerance = 1e-12, .tolerance = 2e-8, .decisive = true};
  }
  return {.tail = 1e-4, .mean_tolerance = 2e-6, .tolerance = 2e-6, .decisive = false};
}

/// The points of a total's lattice that lie between its far tails, from the lowest on.
struct Lattice {
  Lattice(const Total& total, double tail, const Options& options)
      : step(total.step()),
        next(std::round(total.ppf(tail, options) / step)),
        last(std::round(total.isf(tail, options) / step)) {}

  [[nodiscard]] double size() const { return last - next + 1; }
  [[nodiscard]] double front() const { return next <= last ? next * step : kInfinity; }

  double step;
  double next;
  double last;
};

/// The points of both lattices, ascending.
std::vector<double> kinks(Lattice these, Lattice those, const Options& options) {
  constexpr double kBytesPerPoint = 4 * sizeof(double);
  detail::Job job(options);
  for (const double size : {these.size(), those.size()}) {
    job.require_memory(kBytesPerPoint * size, "the convex order");
  }
  std::vector<double> points;
  points.reserve(static_cast<std::size_t>(these.size() + those.size()));
  while (these.size() > 0 || those.size() > 0) {
    job.tick(kConvexStage, points.size(), points.capacity());
    const double point = points.emplace_back(std::min(these.front(), those.front()));
    if (these.front() == point) ++these.next;
    if (those.front() == point) ++those.next;
  }
  return points;
}

/// E[(x - M)+] at the first `below` points and E[(M - x)+] at the rest. The two differ by x - E[M],
/// which is common to both totals and would hide their lower tails.
std::vector<double> premiums(const Total& total, std::span<const double> points, std::size_t below,
                             const Options& options) {
  const std::vector<double> cdf = total.cdf(points.first(below), options);
  const std::vector<double> upper = total.stop_loss(points.subspan(below), options);
  detail::Job job(options);
  double lower = 0;
  return detail::tabulated(points.size(), kConvexStage, job, [&](std::size_t i) {
    if (i >= below) return upper[i - below];
    if (i > 0) lower += cdf[i - 1] * (points[i] - points[i - 1]);
    return lower;
  });
}

/// Whether E[exp(rho M)] is infinite at some rho where the other's is not. A mixing factor makes
/// the tail geometric, and it then ends above any lighter one, however far out that may be.
bool outlasts(const Total& total, const Total& other, const Options& options) {
  double finite = 0x1p-100 / total.step();
  double infinite = 0x1p12 / total.step();
  while (infinite > finite * (1 + 1e-7)) {
    const double rho = std::sqrt(finite) * std::sqrt(infinite);
    (std::isinf(total.entropic_with(rho, options)) ? infinite : finite) = rho;
  }
  return std::isfinite(other.entropic_with(infinite * (1 + 1e-7), options));
}

}  // namespace

Order convex_order(const Total& total, const Total& other, const Options& options) {
  if (total.state_ == other.state_) return Order::equal;
  // With no lattice, or under reinsurance, only the means can decide.
  if (total.step() == 0 || other.step() == 0 || !total.state_->is_gross() ||
      !other.state_->is_gross()) {
    const double rtol = std::max(total.state_->gross().rtol, other.state_->gross().rtol);
    const auto [least, most] = std::minmax({total.mean(), other.mean()});
    return most > least * (1 + 2 * rtol) ? Order::incomparable : Order::undetermined;
  }
  const Resolution known =
      std::ranges::max(resolution(*total.state_), resolution(*other.state_), {}, &Resolution::tail);
  const double mean = std::min(total.mean(), other.mean());
  if (std::isinf(mean)) return Order::undetermined;
  const double mean_gap = std::abs(total.mean() - other.mean());
  if (mean_gap > known.mean_tolerance * mean) return Order::incomparable;

  const std::vector<double> points =
      kinks({total, known.tail, options}, {other, known.tail, options}, options);
  const auto below =
      static_cast<std::size_t>(std::ranges::lower_bound(points, mean) - points.begin());
  const std::vector<double> these = premiums(total, points, below, options);
  const std::vector<double> those = premiums(other, points, below, options);
  // The lower premiums leave out what lies below the first point.
  const double slack = (known.tail * points.front()) + (known.decisive ? 0 : mean_gap);
  const auto at_most = [&](double a, double b) { return a - b <= (known.tolerance * a) + slack; };
  const Order order = detail::verdict(!std::ranges::equal(these, those, at_most),
                                      !std::ranges::equal(those, these, at_most));
  if (order == Order::incomparable) return order;
  if (!known.decisive) return Order::undetermined;
  if (order == Order::equal) return order;
  const Total& smaller = order == Order::less ? total : other;
  const Total& larger = order == Order::less ? other : total;
  const bool crosses = smaller.state_->gross().mixing > 0 && outlasts(smaller, larger, options);
  return crosses ? Order::incomparable : order;
}

}  // namespace mpmrf
