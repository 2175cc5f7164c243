#include "tail/history.hpp"

#include "runtime/each.hpp"

namespace mpmrf::detail {

void check_history(const History& history, std::size_t events, std::span<const double> levels) {
  std::ranges::for_each(levels, check_level);
  check_each(history.period, history.weights.empty() ? history.period.size() : events, "period",
             "one of the periods, or kNone", index_below(history.weights.size(), kNone));
  check_amounts(history.weights, history.weights.size(), "weights");
}

std::vector<double> counts_for_mixing(const History& history) {
  const auto& weights = history.weights;
  if (history.mixing == Mixing::none || weights.size() < 2 ||
      std::ranges::min(weights) < std::ranges::max(weights))
    return {};
  std::vector<double> counts(weights.size());
  for (const std::int32_t period : history.period) {
    if (period != kNone) ++counts[period];
  }
  return counts;
}

}  // namespace mpmrf::detail
