#include "reinsurance/separation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kMostWork = 4e10;  // In multiply-adds: some ten seconds.

[[noreturn]] void refuse_the_work() {
  throw LimitError(
      "so many occurrences reach the layer with aggregate terms that this total is past the limits "
      "on work; give a larger rtol, or cede that layer by itself");
}

/// So many occurrences above the layer and within it, and the law of the number of the others.
struct Case {
  Index above;
  Index within;
  double weight;
  ClusterCount others;
};

/// All that are not negligible. Their sum has the count's own kind of law, and is split binomially.
std::vector<Case> cases(double above, double within, const ClusterCount& count, double floor,
                        double most) {
  const double rate = above + within;
  std::vector<Case> all;
  ClusterCount others = count.tilted(-rate);
  double log_weight = count.log_pgf(-rate);
  for (Index n = 0;; ++n) {
    double log_part = within > 0 ? as_real(n) * std::log(within / rate) : 0;
    for (Index j = within > 0 ? 0 : n; j <= (above > 0 ? n : 0) && log_weight > std::log(floor);
         ++j) {
      const double weight = std::exp(log_weight + log_part);
      if (weight > floor / 8) all.push_back({j, n - j, weight, others});
      log_part += std::log(above / within * as_real(n - j) / as_real(j + 1));
    }
    const double ratio = rate * others.scale / as_real(n + 1);
    if (rate == 0 || (ratio < 1 && log_weight < std::log(floor * (1 - ratio)))) return all;
    if (as_real(std::max(n, std::ssize(all))) > most) refuse_the_work();
    log_weight += std::log(ratio);
    if (!count.splits()) others = others.given_one();
  }
}

/// The laws of the sums of 0, 1, ..., `most` amounts that have these rates.
std::vector<Masses> powers(Masses rates, Index most, Index top, double floor, Job& job) {
  job.require_memory(16 * as_real(most) * as_real(top), "the total's law");
  const double sum = rates.sum();
  for (double& rate : rates.values) rate /= sum;
  std::vector<Masses> all{{0, {1}}};
  while (std::ssize(all) <= most) all.push_back(product(all.back(), rates, top, floor, job));
  return all;
}

}  // namespace

// With no retention, the occurrences within the layer need not be counted: they are the others.
Separation::Separation(const Kinds& kinds, const ClusterCount& count, const Grids& grids,
                       Job& job) {
  const auto& [total, pool, floor] = grids;
  const bool counted = kinds.retention > 0 || kinds.within.values.empty();
  constexpr double kLeastWorkPerCase = 1000;
  const double work_per_case =
      kLeastWorkPerCase + as_real(pool.top + (count.splits() && counted ? 0 : 20 * total.top));
  const std::vector<Case> all = cases(kinds.above.sum(), counted ? kinds.within.sum() : 0, count,
                                      floor, kMostWork / work_per_case);
  const auto most = [&](Index Case::* number) { return std::ranges::max(all, {}, number).*number; };
  const std::vector<Masses> above = powers(kinds.above, most(&Case::above), total.top, floor, job);
  if (counted) pools = powers(kinds.within, most(&Case::within), pool.top, floor, job);

  Masses others;
  Index known = -1;
  std::map<std::pair<Index, Index>, std::size_t> group_of;
  for (const Case& own : all) {
    job.checkpoint("reinsurance", as_real(&own - all.data()) / as_real(std::ssize(all)));
    if (const Index n = count.splits() ? 0 : own.above + own.within; n != std::exchange(known, n)) {
      Compound sum = counted ? compound(kinds.below, own.others, total.top, floor, job)
                             : compound(kinds.within, own.others, pool.top, floor, job);
      noise = std::max(noise, sum.noise);
      (counted ? others : pools.emplace_back()) = std::move(sum.masses);
    }
    const auto [found, fresh] = group_of.try_emplace({own.above, known}, groups.size());
    if (fresh) {
      job.require_memory(16 * as_real(std::ssize(groups) * total.top), "the total's law");
      const Masses& large = above[own.above];
      groups.push_back({counted ? product(others, large, total.top, floor, job) : large, {}});
    }
    groups[found->second].terms.push_back({own.weight, as_real(own.within) * kinds.retention,
                                           own.above > 0 ? as_real(own.above) * kinds.limit : 0,
                                           counted ? as_size(own.within) : pools.size() - 1});
  }
}

}  // namespace mpmrf::detail
