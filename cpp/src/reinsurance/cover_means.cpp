// The means under a treaty, and their split over the vertices.
#include <iterator>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "reinsurance/cover.hpp"

namespace mpmrf::detail {

void Weighted::add(const Weighted& other, double factor) {
  weights.add(other.weights, factor);
  mean += factor * other.mean;
  need.highest = std::max(need.highest, other.need.highest);
  need.exact = other.need.exact;
  need.guess_from = other.need.guess_from;
  std::ranges::copy(other.need.stretches, std::back_inserter(need.stretches));
}

// The ratio in which the pool is paid goes on changing beyond its grid. Coarser grids, each eight
// times as long, correct for that.
Weighted Cover::weigh(Rendering& rendering, const Reward& reward, Job& job) const {
  constexpr Index kFarPoints = 1 << 15;
  constexpr double kLonger = 8;
  Grids grids = rendering.law.grids();
  Weights weights = rendering.law.weights(reward, grids.pool.extent(), job);
  Need need = rendering.need;
  Sizes sizes = gross_->sizes(need, job);
  const double knot = treaty_.payout.last().x;
  const double largest =
      std::max(reward.above, reward.rise.values.empty() ? 0 : std::ranges::max(reward.rise.values));
  for (double beyond = treaty_.pools() ? rendering.law.pool_beyond() : 0;
       10 * kLonger * beyond * knot * largest > tolerance() * weights.limited_mean(sizes);) {
    const double frozen = grids.pool.extent();
    const double reach = kLonger * frozen;
    const Index exact_points = frozen < knot ? kMostExactPoints : kFarPoints;
    const bool exact = rendering.exact() && reach <= size_unit_ * as_real(exact_points);
    const Index points =
        rendering.exact() ? kFarPoints : std::min(4 * rendering.points, for_means());
    grids.pool = exact ? grid_of(reach, size_unit_) : pool_grid(reach, reach / as_real(points));
    if (grids.pool.top > kFarPoints / 4) grids.floor = std::max(grids.floor, kTailNoise);
    Rendering far = render_on(grids, rendering.points, exact, rendering.need.guess_from, job);
    weights.add(far.law.weights(reward, grids.pool.extent(), job), 1);
    weights.add(far.law.weights(reward, frozen, job), -1);
    need.highest = std::max(need.highest, far.need.highest);
    need.exact = exact;
    sizes = gross_->sizes(need, job);
    beyond = far.law.pool_beyond() > 2 * far.law.noise() ? far.law.pool_beyond() : 0;
  }
  const double mean = weights.mean(sizes);
  return {std::move(weights), std::move(need), mean};
}

// The plain amounts count whole, so only the pooled sum needs a law.
Weighted Cover::mean(Job& job) const {
  Cover pool = *this;
  pool.treaty_.plain = Polyline();
  const std::vector<double> knots = treaty_.knots();
  const std::vector<double> none(knots.size());
  const auto level = [&](Index points, const Level<Weighted>* /*coarse*/) -> Level<Weighted> {
    Rendering rendering = pool.render(0, points, kMostExactPoints, floor(), job);
    Weighted all = pool.weigh(rendering, {.rise = {}, .above = 1}, job);
    all.weights.amounts = treaty_.amounts();
    all.weights.add({treaty_.amounts(), knots, none, none}, 1);
    all.need.knots = knots;
    all.need.highest = std::max(all.need.highest, knots.back());
    if (knots.size() > 1)
      all.need.lowest = treaty_.pools() ? std::min(all.need.lowest, knots[1]) : knots[1];
    const Sizes sizes = gross_->sizes(all.need, job);
    all.mean = all.weights.mean(sizes);
    const double value = std::isinf(all.mean) ? all.weights.limited_mean(sizes) : all.mean;
    const double noise = (rendering.law.noise() + (outline_.step > 0 ? 0 : kRateNoise)) *
                         treaty_.payout(treaty_.payout.last().x + outline_.typical);
    const double allowed = kAgreement * gross_->rtol * value + std::min(noise, 1e-12 * ordinary(0));
    return {std::move(all), value, allowed, rendering.exact()};
  };
  return refine_lattice<Weighted>(level).result;
}

// The losses of an atom that is not exact are weighed a little otherwise than its rate. Their sum
// shows how much.
std::vector<double> Cover::shares(const Weighted& weighted, double sum, Job& job,
                                  double others) const {
  if (sum == 0) return std::vector<double>(gross_->columns);
  for (Need need = weighted.need;; need.finer *= 4) {
    std::vector<double> shares = gross_->ask(job, &Occurrences::shares, weighted.weights, need,
                                             std::isinf(sum) ? gross_->rtol : tolerance());
    for (double& share : shares) share = std::max(share, 0.0);
    if (std::isinf(sum)) return shares;
    const double found = accurate_sum(shares);
    const bool last = outline_.step > 0 || outline_.sharp == 0 ||
                      as_real(kFewestPoints / 4 * need.finer) * gross_->rtol > 1;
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
