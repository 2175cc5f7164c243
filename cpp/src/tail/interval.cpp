// How far the capital could be off. Each draw is a world that could have given the record, with its
// own rate for each event, its own mixing, and one law and one cap for each tail.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/calls.hpp"
#include "sampling/variates.hpp"
#include "table/by_event.hpp"
#include "tail/history.hpp"
#include "tail/large_events.hpp"
#include "tail/slices.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// Of 199 draws, the tenth is above a twentieth of the law on average.
constexpr std::size_t kWorlds = 199;
constexpr std::size_t kOutside = 10;
constexpr std::string_view kWorldStage = "the interval";
/// An interval must hold for unusual tails too, so it leans far less on what is usual.
constexpr ShapePrior kPossibleShapes{.mean = 0.35, .deviation = 0.6, .highest = 1.5};
/// A cap that is not known lies between the largest event and this multiple of it.
constexpr double kFarthestCap = 1000;
/// The unseen events may be like all the large ones alike, or only like the very largest.
constexpr double kMostLean = 2 * kUsualLean;

/// The numbers of events by period tell their variance, and so the mixing, only roughly.
class CountDoubt {
 public:
  CountDoubt(std::span<const double> counts, double mixing)
      : periods_(static_cast<double>(counts.size())), mixing_(mixing) {
    for (const double count : counts) mean_ += count / periods_;
    for (const double count : counts) variance_ += std::pow(count - mean_, 2) / (periods_ - 1);
  }

  /// The variance is a multiple of an inverse chi-squared, with fewer degrees of freedom for the
  /// kurtosis of a negative binomial law.
  double draw_mixing(RandomStream& random) const {
    if (variance_ == 0) return mixing_;
    constexpr double kMostMixing = 3;  // A few periods allow any variance at all.
    const double kurtosis = 6 * square_for(variance_) + 1 / std::max(variance_, mean_);
    const double spread = std::min(std::sqrt((2 + kurtosis) / (periods_ - 1)), 1.0);
    const double drawn = std::sqrt(square_for(variance_ / draw_factor(spread, random)));
    return std::min(drawn, std::max(kMostMixing, mixing_));
  }

  /// The record's periods may have been good or bad ones on the whole.
  double draw_luck(double mixing, RandomStream& random) const {
    return periods_ > 0 && mixing > 0 ? draw_factor(mixing / std::sqrt(periods_), random) : 1;
  }

 private:
  [[nodiscard]] double square_for(double variance) const {
    return std::max(variance - mean_, 0.0) / (mean_ * mean_);
  }

  double periods_;
  double mixing_;
  double mean_ = 0;
  double variance_ = 0;
};

ParetoLaw law_at(std::span<const ParetoLaw> laws, double chance) {
  const ParetoLaw* law = laws.data();
  while (law != &laws.back() && (chance -= law->chance) > 0) ++law;
  return {law->shape, law->scale, 1};
}

struct WorldCapital {
  double value_at_risk = 0;
  double tail_value_at_risk = 0;
  double step = 0;
  std::vector<double> shares;
  std::vector<double> raised_shares;  ///< With one more large event that hits the site.
};

/// What the record leaves open about one peril's tail.
struct TailDoubt {
  LargeEvents large;
  std::vector<ParetoLaw> laws;
  double footprints;           ///< The effective number that its events take.
  std::vector<double> if_hit;  ///< From `parts_if_hit`.
};

struct World {
  struct OwnTail {
    Range slices;
    double rate;
    double unseen;  ///< The weight that one more event would have among its own.
  };

  double mixing = 0;
  std::vector<double> rates;       ///< By event.
  std::vector<SizeAtRate> slices;  ///< Those of the other events, and then each tail's.
  std::vector<OwnTail> tails;
};

class Worlds {
 public:
  Worlds(const EventTable& table, const History& history, Job& job)
      : events_(table.events()),
        sizes_(event_sizes(events_)),
        counts_(counts_for_mixing(history), table.mixing()) {
    std::vector<LargeEvents> of_perils;
    if (history.tails) of_perils = large_events(events_, sizes_, history.choices);
    std::vector<bool> in_tail(sizes_.size());
    for (const LargeEvents& large : of_perils) {
      std::vector<double> rates = events_.rate;
      const double rate = large.share_out(rates, kUsualLean);
      tails_.push_back({large, allowed_laws(large.excesses, kPossibleShapes, job),
                        large.effective_count(rates, rate), parts_if_hit(large.tail)});
      for (const std::int32_t e : large.events) in_tail[e] = true;
    }
    for (std::size_t e = 0; e < sizes_.size(); ++e) {
      job.tick(kWorldStage, e, sizes_.size());
      if (in_tail[e] || !(sizes_[e] > 0)) continue;
      for (const SizeAtRate& slice : slices_of(events_, e, sizes_[e])) {
        small_.push_back(slice);
        owners_.push_back(e);
      }
    }
  }

  [[nodiscard]] World draw(std::size_t number, std::uint64_t seed) const {
    RandomStream random(seed, number, kNone);
    World world{counts_.draw_mixing(random), events_.rate, small_, {}};
    auto& [mixing, rates, slices, tails] = world;
    const double luck = counts_.draw_luck(mixing, random);
    // An event that was seen once has its rate times an exponential draw: the Bayesian bootstrap.
    for (double& rate : rates) rate *= -luck * std::log(random.uniform());
    for (std::size_t i = 0; i < slices.size(); ++i) slices[i].rate *= rates[owners_[i]];

    const double lean = kMostLean * random.uniform();
    for (const TailDoubt& doubt : tails_) {
      // The first tail's laws are drawn evenly by shape, which steadies the interval's ends.
      const double u = random.uniform();
      const double place = tails.empty() ? (static_cast<double>(number) + u) / kWorlds : u;
      const ParetoLaw law = law_at(doubt.laws, place);
      const Tail& tail = doubt.large.tail;
      const double guess = tail.largest * std::pow(kFarthestCap, random.uniform());
      const double cap = doubt.large.known_limit ? tail.max_loss : guess;

      const double rate = doubt.large.share_out(rates, lean);
      const Index first = std::ssize(slices);
      for (const auto [size, chance] : slices_of(average_law({&law, 1}, tail.threshold, cap)))
        slices.push_back({size, chance * rate});
      const double unseen = 1 - std::pow(random.uniform(), 1 / doubt.footprints);  // A beta draw.
      tails.push_back({{first, std::ssize(slices)}, rate, unseen});
    }
    return world;
  }

  WorldCapital capital(const World& world, double level, Job& job) const {
    const auto [var, tvar, step, by_slice] = rough_capital(world.slices, world.mixing, level, job);
    std::vector<double> by_event(sizes_.size());
    for (std::size_t i = 0; i < owners_.size(); ++i) by_event[owners_[i]] += by_slice[i];
    std::vector<double> by_unseen;
    for (std::size_t k = 0; k < tails_.size(); ++k) {
      const auto [slices, rate, unseen] = world.tails[k];
      const double own =
          std::accumulate(by_slice.begin() + slices.begin, by_slice.begin() + slices.end, 0.0);
      for (const std::int32_t e : tails_[k].large.events)
        by_event[e] = own * (world.rates[e] / rate);
      by_unseen.push_back(unseen * own);
    }
    const double sum = std::accumulate(by_event.begin(), by_event.end(), 0.0);
    const std::vector<double> parts = shares(by_event, sum);
    std::vector<double> raised = parts;
    for (std::size_t k = 0; k < tails_.size(); ++k) {
      for (std::size_t v = 0; v < parts.size(); ++v)
        raised[v] += by_unseen[k] / sum * std::max(tails_[k].if_hit[v] - parts[v], 0.0);
    }
    return {var, tvar, step, parts, std::move(raised)};
  }

 private:
  /// A site may have been lucky, and no draw of the events that missed it can show that. So, as in
  /// Clopper and Pearson's interval, its upper end allows for one more large event that hits it.
  /// This is the site's part of such an event: its usual part of those that gave it its losses.
  [[nodiscard]] std::vector<double> parts_if_hit(const Tail& tail) const {
    std::vector<double> parts(events_.sites);
    std::vector<double> losses(events_.sites);
    for (std::size_t e = 0; e < sizes_.size(); ++e) {
      if (peril_of(events_, e) != tail.peril) continue;
      for (std::int64_t i = events_.starts[e]; i < events_.starts[e + 1]; ++i) {
        const double mean = events_.rate[e] * events_.loss[i];
        losses[events_.site[i]] += mean;
        parts[events_.site[i]] += mean * (events_.loss[i] / std::max(sizes_[e], tail.threshold));
      }
    }
    for (std::size_t v = 0; v < parts.size(); ++v) parts[v] /= losses[v] > 0 ? losses[v] : 1;
    return parts;
  }

  /// The sites' parts of the sum of some amounts by event.
  [[nodiscard]] std::vector<double> shares(std::span<const double> by_event, double sum) const {
    std::vector<double> parts(events_.sites);
    for (std::size_t e = 0; e < sizes_.size(); ++e) {
      if (!(by_event[e] > 0)) continue;
      const double factor = by_event[e] / sum / sizes_[e];
      for (std::int64_t i = events_.starts[e]; i < events_.starts[e + 1]; ++i)
        parts[events_.site[i]] += factor * events_.loss[i];
    }
    return parts;
  }

  const Events& events_;
  std::vector<double> sizes_;
  CountDoubt counts_;
  std::vector<TailDoubt> tails_;
  std::vector<SizeAtRate> small_;  // The slices of the other events, and the event of each.
  std::vector<std::size_t> owners_;
};

template <class Figure>
std::array<double, 2> ends_over(std::span<const WorldCapital> worlds, const Figure& figure) {
  std::array<double, kWorlds> values{};
  std::ranges::transform(worlds, values.begin(), figure);
  std::ranges::sort(values);
  return {values[kOutside - 1], values[kWorlds - kOutside]};
}

TableInterval interval_over(std::span<const WorldCapital> worlds, Job& job) {
  // A VaR on an atom may be the same in most worlds, so the lattice's error counts too.
  const auto outward = [&](double WorldCapital::* figure) {
    const auto low =
        ends_over(worlds, [&](const auto& world) { return world.*figure - world.step; });
    const auto high =
        ends_over(worlds, [&](const auto& world) { return world.*figure + world.step; });
    return std::array{low[0], high[1]};
  };
  TableInterval ends{
      outward(&WorldCapital::value_at_risk), outward(&WorldCapital::tail_value_at_risk), {}};
  const std::size_t sites = worlds[0].shares.size();
  for (std::size_t v = 0; v < sites; ++v) {
    job.tick(kWorldStage, v, sites, 64);
    ends.shares[0].push_back(
        ends_over(worlds, [&](const auto& each) { return each.shares[v]; })[0]);
    ends.shares[1].push_back(
        ends_over(worlds, [&](const auto& each) { return each.raised_shares[v]; })[1]);
  }
  return ends;
}

}  // namespace
}  // namespace detail

std::vector<TableInterval> interval(const EventTable& table, const History& history,
                                    std::span<const double> levels, std::uint64_t seed,
                                    const Options& options) {
  using namespace detail;
  check_history(history, table.size(), levels);
  Job job(options);
  job.require_memory(
      2.0 * sizeof(double) * kWorlds * static_cast<double>(levels.size() * table.sites()),
      "the interval");
  const Worlds worlds(table, history, job);
  std::vector found(levels.size(), std::vector<WorldCapital>(kWorlds));
  parallel_calls(job, kWorlds, kWorldStage, [&](std::size_t i, const Options& within) {
    Job own(within);
    const World world = worlds.draw(i, seed);
    for (std::size_t k = 0; k < levels.size(); ++k)
      found[k][i] = worlds.capital(world, levels[k], own);
  });
  std::vector<TableInterval> intervals;
  intervals.reserve(levels.size());
  for (const auto& at_level : found) intervals.push_back(interval_over(at_level, job));
  return intervals;
}

}  // namespace mpmrf
