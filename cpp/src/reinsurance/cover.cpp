#include "reinsurance/cover.hpp"

#include "mpmrf/errors.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

/// Sizes may have a slack of so many steps, since nearly all that is moved stays within a tenth of
/// it.
constexpr double kSlackInSteps = 40;

/// The largest amount that divides all of these; 0 if it is below `finest`.
double measure_of(std::span<const double> amounts, double finest) {
  double measure = 0;
  for (const double amount : amounts) {
    if (amount == 0) continue;
    measure = measure > 0 ? common_measure(measure, amount, finest) : amount;
    if (measure == 0) return 0;
  }
  return measure;
}

/// A step a little below `wanted` that divides as many of the amounts as it can, the first first.
double aligned(double wanted, std::span<const double> amounts) {
  double measure = 0;
  for (const double amount : amounts) {
    if (!(amount >= wanted && amount < 1e12 * wanted)) continue;
    const double both = measure > 0 ? common_measure(measure, amount, wanted) : amount;
    if (both > 0) measure = both;
  }
  return measure > 0 ? measure / std::ceil(measure / wanted) : wanted;
}

std::vector<double> column(const Polyline& line, double Polyline::Knot::* field) {
  std::vector<double> values;
  for (const Polyline::Knot& knot : line.knots()) values.push_back(knot.*field);
  return values;
}

double steepest(const Polyline& line) {
  return std::ranges::max(column(line, &Polyline::Knot::slope));
}

std::vector<double> joined(std::vector<double> first, std::span<const double> second,
                           double factor = 1) {
  for (const double x : second) first.push_back(factor * x);
  return first;
}

}  // namespace

Grid grid_of(double extent, double step) {
  return {step, static_cast<Index>(std::ceil(in_steps(extent, step)))};
}

Index more_points(Index points) {
  constexpr Index kMostPoints = 1 << 24;
  if (points < kMostPoints) return 4 * points;
  throw LimitError(
      "no lattice within the limits on work is fine enough for this total; give a larger rtol");
}

Cover::Cover(const Gross& gross, Treaty treaty, Job& job)
    : gross_(&gross), treaty_(std::move(treaty)), outline_(gross_->outline(job)) {
  // Terms count as on the lattice if they are in tenths of a step, and shares in hundredths. Both
  // bounds leave room for rounding.
  constexpr double kMostPerStep = 10.5;
  constexpr double kFinestShare = 0.0099;
  if (treaty_.pools()) {
    const double a = treaty_.attachment;
    hits_ = a > 0 ? gross_->sizes({.lowest = a, .highest = a}, job).above(a) : outline_.rate;
  }
  if (outline_.step == 0) return;
  size_unit_ = measure_of(
      joined(joined({outline_.step}, treaty_.knots()), column(treaty_.payout, &Polyline::Knot::x)),
      outline_.step / kMostPerStep);
  const auto slopes = joined(column(treaty_.plain, &Polyline::Knot::slope),
                             column(treaty_.payout, &Polyline::Knot::slope));
  const double part = std::ranges::max(slopes) > 0 ? measure_of(slopes, kFinestShare) : 1;
  unit_ = part * size_unit_;
  // Users see this as the step, so 0.30000000000000004 should be 0.3.
  const double rounded = std::round(unit_ * 1e6) / 1e6;
  if (std::abs(rounded - unit_) < 1e-13 * unit_) unit_ = rounded;
}

Cover Cover::whole_pool() const {
  Cover whole = *this;
  whole.treaty_.payout = Polyline(1);
  whole.unit_ = 0;
  return whole;
}

double Cover::most() const {
  if (!treaty_.plain.is_zero() || treaty_.payout.last().slope > 0) return kInfinity;
  return treaty_.payout.last().y;
}

double Cover::ordinary(double mean) const {
  const double start =
      std::min(treaty_.plain.last_below(0), treaty_.pools() ? treaty_.attachment : kInfinity);
  const double slope = std::max(steepest(treaty_.plain), steepest(treaty_.payout));
  if (slope == 0) return 1;
  const double size = std::max(outline_.typical, start);
  const double one = treaty_.alone(2 * size) > 0 ? treaty_.alone(2 * size) : slope * size;
  return std::max({std::isfinite(mean) ? 2 * mean : 0, one, 64 * unit_});
}

/// The pooled sum beyond which the total is past the extent, or nothing changes, or none comes.
double Cover::pool_reach(double extent, double floor) const {
  const Polyline& payout = treaty_.payout;
  if (!treaty_.pools()) return 0;
  if (payout.knots().size() == 1 && (extent == 0 || payout.is_zero())) return outline_.typical;
  const double reach = extent > 0 ? payout.last_below(extent) : payout.knots()[1].x;
  const double hits = gross_->count().given_one().most(1.1 * hits_ + floor, floor);
  return std::min(std::isinf(reach) ? payout.last().x : reach, (hits + 1) * treaty_.limit);
}

Grid Cover::pool_grid(double reach, double wanted) const {
  const auto amounts = joined(joined({treaty_.limit}, column(treaty_.payout, &Polyline::Knot::x)),
                              std::array{outline_.step, treaty_.attachment});
  return grid_of(reach, aligned(wanted, amounts));
}

// The step divides the amounts at which the law has atoms, and the pool's step maps onto it.
Rendering Cover::render(double extent, Index points, Index exact_points, double floor, Job& job,
                        double guess_from) const {
  constexpr double kMostPoolPerPoint = 16;
  double reach = pool_reach(extent, floor);
  if (unit_ > 0 && std::max(extent / unit_, reach / size_unit_) <= as_real(exact_points))
    return render_on({grid_of(extent, unit_), grid_of(reach, size_unit_), floor}, points, true,
                     guess_from, job);

  const double slope = steepest(treaty_.payout);
  auto atoms =
      joined(column(treaty_.plain, &Polyline::Knot::y), column(treaty_.payout, &Polyline::Knot::y));
  atoms = joined(atoms, joined({treaty_.limit}, column(treaty_.payout, &Polyline::Knot::x)), slope);
  atoms = joined(atoms, std::array{steepest(treaty_.plain), slope}, outline_.step);
  const Grid total =
      extent > 0 ? grid_of(extent, aligned(extent / as_real(points), atoms)) : Grid{1, 0};
  Grid pool{1, 0};
  if (treaty_.pools() && extent > 0 && treaty_.plain(treaty_.attachment) >= total.extent()) {
    // An occurrence that reaches the pool is past the extent, so the pool only enters means.
    reach = pool_reach(0, floor);
    pool = pool_grid(reach, reach / as_real(std::min(points, for_means())));
  } else if (treaty_.pools()) {
    reach = pool_reach(total.extent(), floor);
    const bool maps = extent > 0 && slope > 0;
    const double least = reach / (as_real(points) * (maps ? kMostPoolPerPoint : 1));
    pool = maps && total.step / slope >= least ? grid_of(reach, total.step / slope)
                                               : pool_grid(reach, least);
  }
  return render_on({total, pool, floor}, points, false, guess_from, job);
}

Rendering Cover::render_on(const Grids& grids, Index points, bool exact, double guess_from,
                           Job& job) const {
  constexpr double kBytesPerPoint = 160;
  job.require_memory(kBytesPerPoint * as_real(grids.total.top + grids.pool.top), "the total's law",
                     "give a larger rtol");
  std::vector<double> sizes_at = points_of(treaty_, grids);
  const std::vector<double> knots = treaty_.knots();
  const bool by_total = !treaty_.plain.is_zero() && grids.total.top > 0;
  const double pool_step = treaty_.pools() ? grids.pool.step : kInfinity;
  const double step = by_total ? grids.total.step : pool_step;
  // Small sizes may be lumped, unless they are few and the step is as small as the tolerance.
  constexpr double kManyOccurrences = 30;
  constexpr double kLumpedSteps = 32;
  const double if_few = as_real(points) * gross_->rtol < 1 ? kLumpedSteps : 1;
  const double lump = step * (outline_.rate > kManyOccurrences ? 2 * kLumpedSteps : if_few);
  const bool from_zero = treaty_.plain.ratio(0) + treaty_.pooled_ratio(0) > 0;
  const double first = knots.size() > 1 ? knots[1] : kInfinity;
  const double highest = std::max(sizes_at.back(), outline_.typical);
  Need need{.lowest = std::min({first, highest, from_zero ? lump : kInfinity}),
            .highest = highest,
            .exact = exact,
            .guess_from = guess_from,
            .knots = knots};
  if (grids.total.top == 0 && treaty_.pools()) need.finer = points / kFewestPoints;
  // Between the knots, a size matters only where it moves an amount on a grid.
  for (std::size_t i = 0; i < knots.size(); ++i) {
    const auto end =
        i + 1 < knots.size() ? std::ranges::lower_bound(sizes_at, knots[i + 1]) : sizes_at.end();
    const double own = treaty_.pooled(end[-1]) > treaty_.pooled(knots[i]) ? pool_step : step;
    if (end[-1] > knots[i]) need.stretches.push_back({knots[i], end[-1], kSlackInSteps * own});
  }
  const Sizes sizes = gross_->sizes(need, job);
  TreatyLaw law(treaty_, gross_->count(), grids, std::move(sizes_at), sizes, job);
  std::vector<double> tails = law.masses().tails(grids.total.top + 1);
  constexpr double kHeavyJump = 1.05;  // In the rate above a size.
  const bool atom =
      sizes.slack > 0 && std::ranges::any_of(knots, [&](double knot) {
        return knot < sizes.end && sizes.above(knot * (1 - 1e-12)) > kHeavyJump * sizes.above(knot);
      });
  return {std::move(law),     need,        points,      std::move(tails),
          sizes.guessed_from, sizes.doubt, sizes.slack, atom};
}

}  // namespace mpmrf::detail
