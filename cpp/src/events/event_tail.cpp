#include "events/event_tail.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "severity/pareto_tail.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kLeastRate = 1e-8;
constexpr double kSliceRatio = 0.85;  // Of the chances of exceeding a slice's two ends.
constexpr std::size_t kSharing = 6;   // From here on an event's own slice is no wider than that.

/// The size that is exceeded with the chance p, given the threshold is.
double size_at(const ParetoTail& tail, double p) {
  const double log = -std::log(p);
  return tail.threshold +
         (tail.scale * (tail.shape == 0 ? log : std::expm1(tail.shape * log) / tail.shape));
}

/// The mean size between two such chances.
double slice_size(const ParetoTail& tail, double low, double high) {
  if (tail.shape >= 1) return size_at(tail, (low + high) / 2);
  const auto mean_above = [&](double p) {
    if (p == 0) return 0.0;
    const double size = size_at(tail, p);
    return p * (size + ((tail.scale + (tail.shape * (size - tail.threshold))) / (1 - tail.shape)));
  };
  // A sliver's two means cancel.
  const double mean = (mean_above(high) - mean_above(low)) / (high - low);
  const double least = size_at(tail, high);
  return low == 0 ? mean : std::fmin(std::fmax(mean, least), size_at(tail, low));
}

double rate_of(std::span<const Event> events) {
  double rate = 0;
  for (const Event& event : events) rate += event.rate;
  return rate;
}

}  // namespace

ParetoTail extend_tail(std::vector<Event>& events, double threshold, Job& job) {
  const std::vector<double> sizes = each_of(events, &Event::size);
  const std::vector<double> rates = each_of(events, &Event::rate);
  const ParetoTail tail =
      fit_pareto_tail({.losses = sizes, .weights = rates, .tail_above = threshold}, job);

  const auto end = std::ranges::partition_point(
      events, [&](const Event& event) { return event.size > threshold; });
  const std::span<const Event> above(events.begin(), end);
  const std::span<const Event> largest = above.first(std::min(above.size(), kSharing));
  const double tail_rate = rate_of(above);
  const double far_chance = rate_of(largest) / tail_rate;

  std::vector<Event> extended(end, events.end());
  for (double high = far_chance; high > 0;) {
    const double low = high * tail_rate > kLeastRate ? high * kSliceRatio : 0;
    for (const Event& event : largest) {
      extended.push_back({.index = event.index,
                          .rate = event.rate * (high - low) / far_chance,
                          .size = slice_size(tail, low, high)});
    }
    high = low;
  }
  for (double low = far_chance; Event event : above.subspan(largest.size())) {
    const double high = low + (event.rate / tail_rate);
    event.size = slice_size(tail, std::exchange(low, high), high);
    extended.push_back(event);
  }
  sort_from_largest(extended);
  events = std::move(extended);
  return tail;
}

}  // namespace mpmrf::detail
