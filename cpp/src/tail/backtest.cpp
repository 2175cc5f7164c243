// Fits to some of a record's periods, each judged on the others.
#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include "events/period_counts.hpp"
#include "runtime/calls.hpp"
#include "sampling/random.hpp"
#include "table/by_event.hpp"
#include "tail/history.hpp"
#include "tail/large_events.hpp"
#include "tail/slices.hpp"

namespace mpmrf {
namespace detail {
namespace {

constexpr std::size_t kSplits = 200;

/// The same events with one loss each, which is their size, all at site 0.
Events at_one_site(const Events& events, std::span<const double> sizes) {
  Events own{.starts = std::vector<std::int64_t>(sizes.size() + 1),
             .site = std::vector<Vertex>(sizes.size()),
             .loss = {sizes.begin(), sizes.end()},
             .rate = events.rate,
             .sites = 1,
             .std = events.std,
             .max_loss = events.max_loss,
             .peril = events.peril};
  std::iota(own.starts.begin(), own.starts.end(), 0);
  return own;
}

/// For events at one site. Those of a tail have a loss of 1, and count together.
std::vector<SizeAtRate> sizes_at_rates(const Events& events) {
  std::vector<SizeAtRate> sizes;
  const auto add = [&](const std::vector<SizeAtRate>& slices, double rate) {
    for (const auto [size, chance] : slices) sizes.push_back({size, chance * rate});
  };
  std::vector<double> tail_rates(events.multipliers.size());
  for (std::size_t e = 0; e < events.rate.size(); ++e) {
    if (multiplier_of(events, e) != kNone) {
      tail_rates[events.multiplier[e]] += events.rate[e];
    } else if (events.rate[e] > 0 && events.loss[e] > 0) {
      add(slices_of(events, e, events.loss[e]), events.rate[e]);
    }
  }
  for (std::size_t k = 0; k < tail_rates.size(); ++k)
    add(slices_of(events.multipliers[k]), tail_rates[k]);
  return sizes;
}

class Splits {
 public:
  Splits(const EventTable& table, const History& history)
      : history_(history),
        plain_(at_one_site(table.events(), event_sizes(table.events()))),
        mixing_(table.mixing()),
        counts_(counts_for_mixing(history)),
        totals_(history.weights.size()) {
    for (std::size_t e = 0; e < table.size(); ++e) {
      if (history.period[e] != kNone) totals_[history.period[e]] += plain_.loss[e];
    }
  }

  /// The table that these periods alone would have given.
  [[nodiscard]] EventTable fit_to(std::span<const std::size_t> periods,
                                  const Options& options) const {
    std::vector<double> weights(totals_.size());
    std::vector<double> counts;
    double sum = 0;
    for (const std::size_t period : periods) {
      sum += weights[period] = history_.weights[period];
      if (!counts_.empty()) counts.push_back(counts_[period]);
    }
    Events own = plain_;
    for (std::size_t e = 0; e < own.rate.size(); ++e)
      own.rate[e] = history_.period[e] == kNone || sum == 0 ? 0 : weights[history_.period[e]] / sum;
    const double mixing = counts.size() > 1 ? mixing_of(counts, history_.mixing) : mixing_;
    const EventTable table(std::move(own), mixing, options);
    return history_.tails ? extrapolated(table, history_.choices, options).table : table;
  }

  /// Sums over these periods, by their weights.
  [[nodiscard]] Backtest judge(std::span<const std::size_t> periods, double level,
                               const RoughCapital& capital) const {
    Backtest sums;
    for (const std::size_t period : periods) {
      const double over = totals_[period] - capital.value_at_risk;
      // A VaR on an atom may be a little below the total that it stands for.
      sums.observed += over > capital.step ? history_.weights[period] : 0;
      sums.score += history_.weights[period] * std::max(level * over, (level - 1) * over);
    }
    return sums;
  }

 private:
  const History& history_;
  Events plain_;
  double mixing_;
  std::vector<double> counts_;
  std::vector<double> totals_;
};

std::vector<std::size_t> shuffled(std::size_t count, RandomStream random) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t i = count; i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
  return order;
}

}  // namespace
}  // namespace detail

std::vector<Backtest> backtest(const EventTable& table, const History& history,
                               std::span<const double> levels, std::size_t fitted,
                               std::uint64_t seed, const Options& options) {
  using namespace detail;
  check_history(history, table.size(), levels);
  const std::size_t periods = history.weights.size();
  if (fitted == 0 || fitted >= periods) {
    throw std::invalid_argument("periods is " + std::to_string(fitted) +
                                "; a backtest must fit some of the record's " +
                                std::to_string(periods) + ", and leave some out");
  }
  Job job(options);
  const Splits splits(table, history);
  std::vector found(kSplits, std::vector<Backtest>(levels.size()));
  std::vector<double> weights(kSplits);
  parallel_calls(job, kSplits, "the backtest", [&](std::size_t i, const Options& within) {
    const std::vector<std::size_t> order = shuffled(periods, RandomStream(seed, i, kNone));
    const auto others = std::span(order).subspan(fitted);
    const EventTable fitted_table = splits.fit_to(std::span(order).first(fitted), within);
    const std::vector<SizeAtRate> sizes = sizes_at_rates(fitted_table.events());
    Job own(within);
    for (const std::size_t period : others) weights[i] += history.weights[period];
    for (std::size_t k = 0; k < levels.size(); ++k)
      found[i][k] = splits.judge(others, levels[k],
                                 rough_capital(sizes, fitted_table.mixing(), levels[k], own));
  });
  const double weight = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<Backtest> means(levels.size());
  for (const std::vector<Backtest>& split : found) {
    for (std::size_t k = 0; k < levels.size(); ++k) {
      means[k].observed += split[k].observed / weight;
      means[k].score += split[k].score / weight;
    }
  }
  return means;
}

}  // namespace mpmrf
