// The means under a treaty, and their split over the vertices.
#include <iterator>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "total/treaty/cover.hpp"

namespace mpmrf::detail {

void Weighted::add(const Weighted& other, double factor) {
  weights.add(other.weights, factor);
  mean += factor * other.mean;
  detail.highest = std::max(detail.highest, other.detail.highest);
  detail.exact = other.detail.exact;
  detail.single_from = other.detail.single_from;
  std::ranges::copy(other.detail.foci, std::back_inserter(detail.foci));
}

// The ratio in which the pool is paid goes on changing beyond its grid. Coarser grids, each eight
// times as long, correct for that.
Weighted Cover::weigh(Rendering& rendering, const Reward& reward, Job& job) const {
  constexpr Index kFarPoints = 1 << 15;
  Grids grids = rendering.law.grids();
  Weights weights = rendering.law.weights(reward, grids.pool.extent(), job);
  Detail detail = rendering.detail;
  Sizes sizes = gross_->sizes(detail, job);
  const double knot = treaty_.payout.last().x;
  const double largest =
      std::max(reward.above, reward.rise.values.empty() ? 0 : std::ranges::max(reward.rise.values));
  for (double beyond = treaty_.pools() ? rendering.law.pool_beyond() : 0;
       80 * beyond * knot * largest > tolerance() * weights.limited_mean(sizes);) {
    const double frozen = grids.pool.extent();
    const double reach = 8 * frozen;
    const Index exact_points = frozen < knot ? kMostExactPoints : kFarPoints;
    const bool exact = rendering.exact() && reach <= size_unit_ * as_real(exact_points);
    const Index points =
        rendering.exact() ? kFarPoints : std::min(4 * rendering.points, for_means());
    grids.pool = exact ? grid_of(reach, size_unit_) : pool_grid(reach, reach / as_real(points));
    if (grids.pool.top > kFarPoints / 4) grids.floor = std::max(grids.floor, kTailNoise);
    Rendering far = render_on(grids, rendering.points, exact, job);
    weights.add(far.law.weights(reward, grids.pool.extent(), job), 1);
    weights.add(far.law.weights(reward, frozen, job), -1);
    detail.highest = std::max(detail.highest, far.detail.highest);
    detail.exact = exact;
    sizes = gross_->sizes(detail, job);
    beyond = far.law.pool_beyond() > 2 * far.law.noise() ? far.law.pool_beyond() : 0;
  }
  const double mean = weights.mean(sizes);
  return {std::move(weights), std::move(detail), mean};
}

// The plain amounts count whole, so only the pooled sum needs a law.
Weighted Cover::mean(Job& job) const {
  Cover pool = *this;
  pool.treaty_.plain = Polyline();
  const std::vector<double> knots = treaty_.knots();
  const Weights on_knots{treaty_, knots, std::vector(knots.size(), 0.0),
                         std::vector(knots.size(), 0.0)};
  double last = std::numeric_limits<double>::quiet_NaN();
  for (Index points = kFewestPoints;; points = more_points(points)) {
    Rendering rendering =
        pool.render(0, points, kMostExactPoints, unit_ > 0 ? kExactFloor : kTailNoise, job);
    Weighted all = pool.weigh(rendering, {.rise = {}, .above = 1}, job);
    all.weights.add(on_knots, 1);
    all.weights.treaty = treaty_;
    all.detail.knots = knots;
    std::ranges::copy(at_knots_, std::back_inserter(all.detail.foci));
    all.detail.highest = std::max(all.detail.highest, knots.back());
    if (knots.size() > 1)
      all.detail.lowest = treaty_.pools() ? std::min(all.detail.lowest, knots[1]) : knots[1];
    const Sizes sizes = gross_->sizes(all.detail, job);
    all.mean = all.weights.mean(sizes);
    const double value = std::isinf(all.mean) ? all.weights.limited_mean(sizes) : all.mean;
    const double noise = (rendering.law.noise() + (outline_.step > 0 ? 0 : 1e-13)) *
                         treaty_.payout(treaty_.payout.last().x + outline_.typical);
    const double allowed = kAgreement * gross_->rtol * value;
    if (rendering.exact() || std::abs(value - std::exchange(last, value)) <=
                                 allowed + std::min(noise, 1e-12 * ordinary(0)))
      return all;
  }
}

// A blurred atom's losses are weighed a little otherwise than its rate. Their sum shows how much.
std::vector<double> Cover::shares(const Weighted& weighted, double sum, Job& job,
                                  double others) const {
  if (sum == 0) return std::vector<double>(gross_->model.size());
  for (Detail detail = weighted.detail;; detail.least_terms *= 4) {
    std::vector<double> shares = gross_->with_occurrences(job, [&](Occurrences& occurrences) {
      return occurrences.shares(weighted.weights, detail,
                                std::isinf(sum) ? gross_->rtol : tolerance(), job);
    });
    for (double& share : shares) share = std::max(share, 0.0);
    if (std::isinf(sum)) return shares;
    const double found = accurate_sum(shares);
    const bool last =
        outline_.step > 0 || outline_.sharp == 0 || as_real(detail.least_terms) * gross_->rtol > 1;
    if (std::abs(found - sum) <= (last ? 5 : 2) * gross_->rtol * (sum + others)) {
      for (double& share : shares) share *= sum / found;
      return shares;
    }
    if (last) {
      throw LimitError(
          "the contributions cannot be computed to the documented accuracy; give a larger rtol");
    }
  }
}

}  // namespace mpmrf::detail
