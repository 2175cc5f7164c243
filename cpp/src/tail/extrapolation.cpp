// The law of the next large event, given those that were seen.
#include <cmath>

#include "numeric/range.hpp"
#include "tail/large_events.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// Two deviations reach from a bounded law to one that barely has a mean.
constexpr ShapePrior kUsualShapes{.mean = 0.35, .deviation = 0.3, .highest = 1};

Tail with_shape(Tail tail, std::span<const ParetoLaw> laws) {
  double variance = 0;
  for (const ParetoLaw& law : laws) tail.shape += law.chance * law.shape;
  for (const ParetoLaw& law : laws) variance += law.chance * std::pow(law.shape - tail.shape, 2);
  tail.shape_std = std::sqrt(variance);
  return tail;
}

}  // namespace
}  // namespace detail

Extrapolation extrapolated(const EventTable& table, std::span<const TailChoice> choices,
                           const Options& options) {
  using namespace detail;
  Job job(options);
  job.require_memory((sizeof(Vertex) + sizeof(double)) * as_real(std::ssize(table.events().loss)),
                     "the table of events");
  Events events = table.events();
  const std::vector<double> sizes = event_sizes(events);
  std::vector<Tail> tails;
  for (const LargeEvents& large : large_events(table.events(), sizes, choices)) {
    events.multiplier.resize(sizes.size(), kNone);
    large.share_out(events.rate, kUsualLean);
    for (const std::int32_t e : large.events) {
      events.multiplier[e] = static_cast<std::int32_t>(tails.size());
      for (std::int64_t i = events.starts[e]; i < events.starts[e + 1]; ++i)
        events.loss[i] /= sizes[e];
    }
    const std::vector<ParetoLaw> laws = allowed_laws(large.excesses, kUsualShapes, job);
    events.multipliers.push_back(average_law(laws, large.tail.threshold, large.tail.max_loss));
    tails.push_back(with_shape(large.tail, laws));
  }
  return {EventTable(std::move(events), table.mixing(), options), std::move(tails)};
}

}  // namespace mpmrf
