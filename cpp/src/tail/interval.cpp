// How far the capital could be off. Each draw is a world that could have given the record, with its
// own rate for each event, its own mixing, and one law and one cap for each tail.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/calls.hpp"
#include "sampling/variates.hpp"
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
    constexpr double kMostMixing = 3;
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
  std::vector<double> raised_shares;
};

class Worlds {
 public:
  Worlds(const EventTable& table, const History& history, Job& job)
      : events_(table.events()),
        sizes_(event_sizes(events_)),
        counts_(counts_for_mixing(history), table.mixing()) {
    if (history.tails) large_ = large_events(events_, sizes_, history.choices);
    std::vector<bool> in_tail(sizes_.size());
    for (const LargeEvents& large : large_) {
      laws_.push_back(allowed_laws(large.excesses, kPossibleShapes, job));
      footprints_.push_back(effective_footprints(large));
      if_hit_.push_back(parts_if_hit(large.tail));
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

  /// One world's capital at each level.
  std::vector<WorldCapital> draw(std::size_t world, std::uint64_t seed,
                                 std::span<const double> levels, Job& job) const {
    RandomStream random(seed, world, kNone);
    const double mixing = counts_.draw_mixing(random);
    const double luck = counts_.draw_luck(mixing, random);
    // An event that was seen once has its rate times an exponential draw: the Bayesian bootstrap.
    std::vector<double> rates = events_.rate;
    for (double& rate : rates) rate *= -luck * std::log(random.uniform());
    std::vector<SizeAtRate> slices = small_;
    for (std::size_t i = 0; i < slices.size(); ++i) slices[i].rate *= rates[owners_[i]];

    std::vector<std::size_t> starts{slices.size()};
    std::vector<double> tail_rates;
    std::vector<double> unseen;
    const double lean = kMostLean * random.uniform();
    for (std::size_t k = 0; k < large_.size(); ++k) {
      tail_rates.push_back(large_[k].share_out(rates, lean));
      for (const auto [size, chance] : slices_of(draw_tail(k, world, random)))
        slices.push_back({size, chance * tail_rates[k]});
      starts.push_back(slices.size());
      // The weight that one more event would have among the tail's: a beta draw.
      unseen.push_back(1 - std::pow(random.uniform(), 1 / footprints_[k]));
    }

    std::vector<WorldCapital> found;
    for (const double level : levels) {
      const auto [var, tvar, step, by_slice] = rough_capital(slices, mixing, level, job);
      std::vector<double> by_event(rates.size());
      for (std::size_t i = 0; i < owners_.size(); ++i) by_event[owners_[i]] += by_slice[i];
      std::vector<double> by_tail;
      for (std::size_t k = 0; k < large_.size(); ++k) {
        by_tail.push_back(
            std::accumulate(&by_slice[starts[k]], by_slice.data() + starts[k + 1], 0.0));
        for (const std::int32_t e : large_[k].events)
          by_event[e] = by_tail[k] * (rates[e] / tail_rates[k]);
      }
      const double sum = std::accumulate(by_event.begin(), by_event.end(), 0.0);
      const std::vector<double> parts = shares(by_event, sum);
      std::vector<double> raised = parts;
      for (std::size_t k = 0; k < large_.size(); ++k) {
        for (std::size_t v = 0; v < parts.size(); ++v)
          raised[v] += unseen[k] * by_tail[k] / sum * std::max(if_hit_[k][v] - parts[v], 0.0);
      }
      found.push_back({var, tvar, step, parts, std::move(raised)});
    }
    return found;
  }

 private:
  /// Kish's effective number of the footprints that a tail's events take.
  [[nodiscard]] double effective_footprints(const LargeEvents& large) const {
    std::vector<double> rates = events_.rate;
    const double sum = large.share_out(rates, kUsualLean);
    double squares = 0;
    for (const std::int32_t e : large.events) squares += std::pow(rates[e] / sum, 2);
    return 1 / squares;
  }

  /// A site may have been lucky, and no draw of the events that missed it can show that. So, as in
  /// Clopper and Pearson's interval, its upper end allows for one more large event that hits it.
  /// This is the site's part of such an event: its usual part of those that gave it its losses.
  [[nodiscard]] std::vector<double> parts_if_hit(const Tail& tail) const {
    std::vector<double> parts(events_.sites);
    std::vector<double> losses(events_.sites);
    for (std::size_t e = 0; e < sizes_.size(); ++e) {
      if (!events_.peril.empty() && events_.peril[e] != tail.peril) continue;
      for (std::int64_t i = events_.starts[e]; i < events_.starts[e + 1]; ++i) {
        const double mean = events_.rate[e] * events_.loss[i];
        losses[events_.site[i]] += mean;
        parts[events_.site[i]] += mean * (events_.loss[i] / std::max(sizes_[e], tail.threshold));
      }
    }
    for (std::size_t v = 0; v < parts.size(); ++v) parts[v] /= losses[v] > 0 ? losses[v] : 1;
    return parts;
  }

  Histogram draw_tail(std::size_t k, std::size_t world, RandomStream& random) const {
    const Tail& tail = large_[k].tail;
    // The first tail's laws are drawn evenly by shape, which steadies the interval's ends.
    const double u = random.uniform();
    const ParetoLaw law = law_at(laws_[k], k == 0 ? (static_cast<double>(world) + u) / kWorlds : u);
    const double guess = tail.largest * std::pow(kFarthestCap, random.uniform());
    return average_law({&law, 1}, tail.threshold, large_[k].known_limit ? tail.max_loss : guess);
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
  std::vector<LargeEvents> large_;
  std::vector<std::vector<ParetoLaw>> laws_;
  std::vector<double> footprints_;
  std::vector<std::vector<double>> if_hit_;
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
  using namespace detail;  // NOLINT(google-build-using-namespace)
  check_history(history, table.size(), levels);
  Job job(options);
  job.require_memory(16.0 * kWorlds * static_cast<double>(levels.size() * table.sites()),
                     "the interval");
  const Worlds worlds(table, history, job);
  std::vector found(levels.size(), std::vector<WorldCapital>(kWorlds));
  parallel_calls(job, kWorlds, kWorldStage, [&](std::size_t i, const Options& within) {
    Job own(within);
    std::vector<WorldCapital> capital = worlds.draw(i, seed, levels, own);
    for (std::size_t k = 0; k < levels.size(); ++k) found[k][i] = std::move(capital[k]);
  });
  std::vector<TableInterval> intervals;
  intervals.reserve(levels.size());
  for (const auto& at_level : found) intervals.push_back(interval_over(at_level, job));
  return intervals;
}

}  // namespace mpmrf
