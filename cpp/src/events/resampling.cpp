// How far the capital could be off, by fitting again to periods drawn with replacement.
#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>

#include "events/event_fit.hpp"
#include "events/period_counts.hpp"
#include "mpmrf/fit_events.hpp"
#include "runtime/calls.hpp"
#include "sampling/random.hpp"

namespace mpmrf {
namespace detail {
namespace {

constexpr double kRtol = 1e-2;  // Far below the noise of the resampling.
constexpr std::size_t kFewestResamples = 20;
constexpr std::string_view kResamplingStage = "resampling the periods";

struct Resample {
  std::vector<Event> events;
  std::vector<double> counts;
};

Resample draw(const EventList& list, const Footprints& footprints, std::span<const double> counts,
              RandomStream random) {
  Resample resample;
  std::vector<double> times(counts.size());
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const std::uint64_t period = random.below(counts.size());
    ++times[period];
    resample.counts.push_back(counts[period]);
  }
  for (Event event : footprints.events()) {
    const std::int32_t period = list.period[event.index];
    if (period != kNone) event.rate *= times[period / list.samples];
    if (event.rate > 0) resample.events.push_back(event);
  }
  return resample;
}

bool has_tail(std::span<const Event> events, double threshold) {
  std::set<double> sizes;
  for (const Event& event : events) {
    if (event.size > threshold && sizes.insert(event.size).second && sizes.size() == 3) return true;
  }
  return false;
}

/// The 5% and 95% points: of n draws, the k-th is above k / (n + 1) of the law on average.
std::array<double, 2> ends(std::vector<double> values) {
  std::ranges::sort(values);
  const std::size_t k = (values.size() + 1) / 20;
  return {values[k - 1], values[values.size() - k]};
}

}  // namespace
}  // namespace detail

std::vector<CapitalInterval> capital_intervals(const EventList& list,
                                               const EventFitSettings& settings,
                                               std::span<const double> levels,
                                               std::size_t resamples, std::uint64_t seed,
                                               const Options& options) {
  using namespace detail;
  Job job(options);
  const Footprints footprints(list, job);
  const std::vector<double> counts = events_by_period(list, footprints);
  if (counts.size() < 2) throw std::invalid_argument("an interval needs at least 2 periods");
  if (resamples < kFewestResamples) {
    throw std::invalid_argument("resamples is " + std::to_string(resamples) +
                                "; a 90% interval needs at least 20");
  }
  job.require_memory(16.0 * static_cast<double>(resamples) * static_cast<double>(levels.size()),
                     "the resamples");
  std::vector var(levels.size(), std::vector<double>(resamples));
  std::vector tvar = var;
  parallel_calls(job, resamples, kResamplingStage, [&](std::size_t i, const Options& within) {
    Job own_job(within);
    Resample resample = draw(list, footprints, counts, RandomStream(seed, i, kNone));
    if (resample.events.empty()) return;
    EventFitSettings own = settings;
    if (own.tail_above && !has_tail(resample.events, *own.tail_above)) own.tail_above.reset();
    const EventFit fit = fit_gathered(list, footprints, std::move(resample.events), resample.counts,
                                      own, 1, own_job);
    const Total total = fit.portfolio(within).total(kRtol, within);
    for (std::size_t k = 0; k < levels.size(); ++k) {
      var[k][i] = total.value_at_risk(levels[k], within);
      tvar[k][i] = fit.tail && fit.tail->shape >= 1 ? std::numeric_limits<double>::infinity()
                                                    : total.tail_value_at_risk(levels[k], within);
    }
  });
  std::vector<CapitalInterval> intervals;
  intervals.reserve(levels.size());
  for (std::size_t k = 0; k < levels.size(); ++k) {
    intervals.push_back({.value_at_risk = ends(var[k]), .tail_value_at_risk = ends(tvar[k])});
  }
  return intervals;
}

}  // namespace mpmrf
