#include <cmath>
#include <numeric>
#include <stdexcept>

#include "events/checks.hpp"
#include "events/period_counts.hpp"
#include "mpmrf/fit_events.hpp"
#include "runtime/each.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// The weights of a period's samples add up.
std::vector<double> period_weights(const EventList& list, std::span<const double> weights) {
  if (weights.empty()) return {};
  check_each(weights, list.periods, "weights", "from 0 to 1",
             [](double weight) { return weight >= 0 && weight <= 1; });
  std::vector<double> sums(list.periods / list.samples);
  for (std::size_t t = 0; t < weights.size(); ++t) sums[t / list.samples] += weights[t];
  return sums;
}

double misfit_of(const EventList& list, std::span<const Event> events, double mixing) {
  EventFit fit;
  fit.mixing = mixing;
  for (const Event& event : events)
    fit.events_std = std::hypot(fit.events_std, std::sqrt(event.rate) * event.size);
  check_totals(fit, list, events);
  if (!fit.totals_misfit) return 0;
  const double sum = std::accumulate(fit.totals.begin(), fit.totals.end(), 0.0);
  return fit.totals_std /
         std::hypot(fit.events_std, mixing * sum / static_cast<double>(list.periods));
}

}  // namespace
}  // namespace detail

GatheredEvents gather_events(const EventList& list, Mixing mixing, std::span<const double> weights,
                             const Options& options) {
  detail::Job job(options);
  const detail::Footprints footprints(list, job);
  if (footprints.events().empty())
    throw std::invalid_argument("no event has a loss and a rate above 0");

  GatheredEvents result;
  Events& events = result.events;
  events.sites = list.sites;
  events.starts = {0};
  events.site.reserve(list.loss.size());
  events.loss.reserve(list.loss.size());
  for (const detail::Event& event : footprints.events()) {
    job.tick("gathering the events", events.rate.size(), footprints.events().size());
    for (const auto [site, loss] : footprints.hits(event.index)) {
      events.site.push_back(site);
      events.loss.push_back(loss);
    }
    events.starts.push_back(std::ssize(events.loss));
    events.rate.push_back(event.rate);
    events.peril.push_back(list.peril[event.index]);
    result.listed.push_back(event.index);
  }
  result.negative_pairs = footprints.negative_pairs();
  result.negative_sum = footprints.negative_sum();

  const std::vector<double> counts = detail::events_by_period(list, footprints);
  const std::vector<double> by_period = detail::period_weights(list, weights);
  result.mixing = detail::mixing_of(counts, mixing, by_period);
  result.supported_mixing = detail::mixing_of(counts, Mixing::automatic, by_period);
  if (weights.empty()) result.misfit = detail::misfit_of(list, footprints.events(), result.mixing);
  return result;
}

}  // namespace mpmrf
