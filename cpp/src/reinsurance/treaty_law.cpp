#include "reinsurance/treaty_law.hpp"

#include <utility>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kStage = "reinsurance";

double one(double /*pooled*/) { return 1; }

void add_to(std::span<double> sums, const Masses& masses) {
  for (Index k = masses.first; k < masses.end(); ++k) sums[k] += masses[k];
}

}  // namespace

std::vector<double> points_of(const Treaty& treaty, const Grids& grids) {
  const std::vector<double> knots = treaty.knots();
  std::vector<double> points;
  for (std::size_t i = 0; i < knots.size(); ++i) {
    const double from = knots[i];
    const double to = i + 1 < knots.size() ? knots[i + 1] : kInfinity;
    const bool pooled = from >= treaty.attachment && from < treaty.attachment + treaty.limit;
    const Grid& grid = pooled ? grids.pool : grids.total;
    const double slope = pooled ? 1 : treaty.plain.knot_at(from).slope;
    const double start = pooled ? treaty.pooled(from) : treaty.plain(from);
    points.push_back(from);
    for (Index k = grid.place(start).point + 1; k <= grid.top && slope > 0; ++k) {
      const double size = from + (as_real(k) * grid.step - start) / slope;
      if (size >= to - 1e-7 * grid.step) break;
      if (size > points.back()) points.push_back(size);
    }
  }
  return points;
}

TreatyLaw::TreatyLaw(Treaty treaty, ClusterCount count, Grids grids, std::vector<double> points,
                     const Sizes& sizes, Job& job)
    : treaty_(std::move(treaty)), count_(count), grids_(grids), points_(std::move(points)) {
  const std::vector<double> rates = sizes.at(points_);
  auto below = zeros<double>(as_size(grids.total.top + 1), job);
  auto above = below;
  auto within = zeros<double>(as_size(grids.pool.top + 1), job);
  for (std::size_t i = 0; i < points_.size(); ++i) {
    job.tick(kStage, i, points_.size());
    const double y = points_[i];
    if (treaty_.pooled(y) > 0 && !is_above(y)) {
      grids.pool.place(treaty_.pooled(y)).add(rates[i], within);
    } else {
      grids.total.place(treaty_.plain(y)).add(rates[i], is_above(y) ? above : below);
    }
  }
  below[0] = 0;
  kinds_ = {Masses::trimmed(std::move(below)), Masses::trimmed(std::move(within)),
            Masses::trimmed(std::move(above)), treaty_.plain(treaty_.attachment), treaty_.limit};

  Separation joint(kinds_, count_, grids_, job);
  masses_ = masses_of(joint, 0, one, job);
  const bool enumerated = joint.groups.size() > 1 || joint.groups[0].terms.size() > 1;
  noise_ = joint.noise + grids.floor * (enumerated ? 10 : 1);
  for (const Separation::Group& group : joint.groups) {
    for (const auto& [weight, shift, offset, pool] : group.terms) {
      const Masses& pooled = joint.pools[pool];
      const Index from = grids.pool.top - grids.pool.place(offset).point;
      for (Index k = std::max(from, pooled.first); k < pooled.end(); ++k)
        pool_beyond_ += weight * pooled[k];
    }
  }
  if (count_.splits()) given_one_ = std::move(joint);
}

// With no plain amounts, an occurrence above the layer is like one at its top.
bool TreatyLaw::is_above(double size) const {
  return treaty_.pools() && !treaty_.plain.is_zero() && size >= treaty_.attachment + treaty_.limit;
}

template <class Factor>
Masses TreatyLaw::masses_of(const Separation& joint, double more, const Factor& factor,
                            Job& job) const {
  const auto& [total, pool, floor] = grids_;
  auto sums = zeros<double>(as_size(total.top + 1), job);
  for (const Separation::Group& group : joint.groups) {
    auto paid = zeros<double>(sums.size(), job);
    for (const Separation::Term& term : group.terms) {
      job.checkpoint(kStage, 0);
      const Masses& pooled = joint.pools[term.pool];
      for (Index k = pooled.first; k < pooled.end(); ++k) {
        const double sum = term.offset + more + as_real(k) * pool.step;
        total.place(term.shift + treaty_.payout(sum))
            .add(term.weight * pooled[k] * factor(sum), paid);
      }
    }
    add_to(sums, product(group.plain, Masses::trimmed(std::move(paid)), total.top, floor, job));
  }
  return Masses::trimmed(std::move(sums));
}

// First by the pool with this occurrence, and then by its own amount.
auto TreatyLaw::weights_within(const Separation& joint, const Reward& reward, double frozen,
                               Job& job) const -> Factors {
  const auto& [total, pool, floor] = grids_;
  const Index amounts = std::min(pool.place(treaty_.limit).point + 1, pool.top) + 1;
  Factors within{std::vector<double>(as_size(amounts)), std::vector<double>(as_size(amounts))};
  std::vector<Factors> by_pool(treaty_.pools() ? joint.pools.size() : 0);
  for (std::size_t i = 0; i < joint.groups.size() && treaty_.pools(); ++i) {
    const std::vector<double> by_rest = expected(reward, joint.groups[i].plain, total.top + 1, job);
    for (const Separation::Term& term : joint.groups[i].terms) {
      job.checkpoint(kStage, 0);
      const Masses& pooled = joint.pools[term.pool];
      const Index end = std::min(pooled.end() + amounts, pool.top + 1);
      auto& [plain, paid] = by_pool[term.pool];
      plain.resize(as_size(end - pooled.first));
      paid.resize(plain.size());
      for (Index k = pooled.first; k < end; ++k) {
        const double sum = term.offset + as_real(k) * pool.step;
        const Place place = total.place(term.shift + kinds_.retention + treaty_.payout(sum));
        const double value = term.weight * place.read(by_rest);
        plain[k - pooled.first] += value;
        paid[k - pooled.first] += value * treaty_.payout.ratio(std::min(sum, frozen));
      }
    }
  }
  for (std::size_t i = 0; i < by_pool.size(); ++i) {
    if (by_pool[i].plain.empty()) continue;
    for (const auto side : {&Factors::plain, &Factors::pooled}) {
      const double last = (by_pool[i].*side).back();
      const Reward own{{joint.pools[i].first, std::move(by_pool[i].*side)}, last};
      const std::vector<double> means = expected(own, joint.pools[i], amounts, job);
      for (Index k = 0; k < amounts; ++k) (within.*side)[k] += means[k];
    }
  }
  return within;
}

// An occurrence adds its plain amount times the reward with it, and its pooled amount times that
// and the ratio in which the pool is paid. Both are means over the others, given this one.
Weights TreatyLaw::weights(const Reward& reward, double frozen, Job& job) {
  if (!given_one_) given_one_.emplace(kinds_, count_.given_one(), grids_, job);
  const Separation& joint = *given_one_;
  const auto& [total, pool, floor] = grids_;
  const auto ratio = [&](double sum) { return treaty_.payout.ratio(std::min(sum, frozen)); };
  const auto by_plain = [&](const Masses& rest) {
    return expected(reward, rest, total.top + 1, job);
  };

  const std::vector<double> below =
      by_plain(count_.splits() ? masses_ : masses_of(joint, 0, one, job));
  Factors above;
  if (is_above(points_.back())) {
    above = {by_plain(masses_of(joint, treaty_.limit, one, job)),
             by_plain(masses_of(joint, treaty_.limit, ratio, job))};
  }

  const Factors within = weights_within(joint, reward, frozen, job);

  Weights made{treaty_.amounts(), points_, {}, {}};
  for (const double y : points_) {
    const Place plain = total.place(treaty_.plain(y));
    const Place pooled = pool.place(treaty_.pooled(y));
    if (is_above(y)) {
      made.of_plain.push_back(plain.read(above.plain));
      made.of_pooled.push_back(plain.read(above.pooled));
    } else {
      made.of_plain.push_back(treaty_.pooled(y) > 0 ? pooled.read(within.plain)
                                                    : plain.read(below));
      made.of_pooled.push_back(pooled.read(within.pooled));
    }
  }
  return made;
}

}  // namespace mpmrf::detail
