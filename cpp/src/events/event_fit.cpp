#include "events/event_fit.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "events/checks.hpp"
#include "events/classes.hpp"
#include "events/event_tail.hpp"
#include "events/period_counts.hpp"
#include "runtime/text.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// With a vertex for every site, in order. A new one hangs from the first old one.
EventClass with_every_site(EventClass given, std::size_t sites) {
  if (given.sites.size() == sites) return given;
  std::vector<Edge> edges;
  for (const auto [u, v] : given.model.tree().edges()) {
    edges.push_back({.u = given.sites[u], .v = given.sites[v]});
  }
  std::vector<double> alpha(given.model.alpha().begin(), given.model.alpha().end());
  alpha.resize(sites - 1);
  std::vector<double> lam(sites);
  std::vector<std::int64_t> starts = {0};
  std::vector<double> losses;
  std::vector<double> weights;
  for (Vertex site = 0, v = 0; std::cmp_less(site, sites); ++site) {
    if (v < std::ssize(given.sites) && given.sites[v] == site) {
      for (std::int64_t i = given.starts[v]; i < given.starts[v + 1]; ++i) {
        losses.push_back(given.losses[i]);
        if (!given.weights.empty()) weights.push_back(given.weights[i]);
      }
      lam[site] = given.model.lam()[v++];
    } else {
      edges.push_back({.u = given.sites.front(), .v = site});
      losses.push_back(0);
      if (!given.weights.empty()) weights.push_back(1);
    }
    starts.push_back(std::ssize(losses));
  }
  given.model = Model(Tree(sites, std::move(edges)), std::move(lam), std::move(alpha));
  given.sites.resize(sites);
  std::iota(given.sites.begin(), given.sites.end(), 0);
  given.starts = std::move(starts);
  given.losses = std::move(losses);
  given.weights = std::move(weights);
  return given;
}

/// Where the TVaR rests on a few rare events, cumulants that are near do not make it near.
EventFit fit_closely(const EventList& list, const Footprints& footprints,
                     std::span<const double> counts, const EventFitSettings& settings,
                     const Options& options, Job& job) {
  constexpr double kNear = 0.05;
  constexpr double kLeastLeeway = 0.05;
  const std::span<const Event> events = footprints.events();
  const bool checked = settings.classes == 0 && !settings.tail_above && events.size() <= kLongList;
  for (double leeway = 1;; leeway /= 2) {
    EventFit fit = fit_gathered(list, footprints, {events.begin(), events.end()}, counts, settings,
                                leeway, job);
    fit.classes[0] = with_every_site(std::move(fit.classes[0]), list.sites);
    if (!checked || leeway < kLeastLeeway || !(std::abs(tvar_error(fit, events, options)) > kNear))
      return fit;
  }
}

}  // namespace

EventFit fit_gathered(const EventList& list, const Footprints& footprints,
                      std::vector<Event> events, std::span<const double> counts,
                      const EventFitSettings& settings, double leeway, Job& job) {
  EventFit result;
  result.step = list.step;
  result.mixing = mixing_of(counts, settings.mixing);
  sort_from_largest(events);
  if (settings.tail_above) result.tail = extend_tail(events, *settings.tail_above, job);

  const double unit = events.front().size;
  const Cumulants own = cumulants_of(events, unit, unit);
  std::map<std::int32_t, std::vector<Event>> by_peril;
  for (const Event& event : events) by_peril[list.peril[event.index]].push_back(event);
  double variance = 0;
  for (const auto& [peril, its_events] : by_peril) {
    auto fits = fit_classes(footprints, its_events, list.sites, settings.classes, leeway, job);
    std::ranges::sort(fits, {}, [](const ClassFit& fit) {
      return std::pair(fit.events()[0].size, fit.events()[0].index);
    });
    for (const ClassFit& fit : fits) {
      job.checkpoint("fitting the classes", 1);
      variance += fit.cumulants(unit)[2];
      result.unconnected += fit.unconnected_rate() / own[0];
      result.classes.push_back(fit.result(peril));
    }
  }
  result.model_std = unit * std::sqrt(variance);
  result.events_std = unit * std::sqrt(own[2]);
  return result;
}

}  // namespace detail

EventFit fit_events(const EventList& list, const EventFitSettings& settings,
                    const Options& options) {
  detail::Job job(options);
  const detail::Footprints footprints(list, job);
  const std::span<const detail::Event> events = footprints.events();
  if (events.empty()) throw std::invalid_argument("no event has a loss and a rate above 0");
  const std::vector<double> counts = detail::events_by_period(list, footprints);
  EventFit result = detail::fit_closely(list, footprints, counts, settings, options, job);
  if (result.tail && result.tail->shape >= 1) {
    throw std::invalid_argument("the tail above " + detail::to_text(result.tail->threshold) +
                                " has the shape " +
                                detail::to_text(std::round(100 * result.tail->shape) / 100) +
                                ", and so no finite mean or TVaR; try another threshold, or none");
  }
  result.supported_mixing = settings.mixing == Mixing::automatic
                                ? result.mixing
                                : detail::mixing_of(counts, Mixing::automatic);
  result.events = events.size();
  result.negative_pairs = footprints.negative_pairs();
  result.negative_sum = footprints.negative_sum();
  detail::check_totals(result, list, events);
  return result;
}

Portfolio EventFit::portfolio(const Options& options) const {
  std::vector<Part> parts;
  for (const EventClass& each : classes) {
    std::vector<Severity> severities;
    for (std::size_t v = 0; v < each.sites.size(); ++v) {
      const auto own = [&](std::span<const double> all) {
        return all.empty() ? all : all.subspan(each.starts[v], each.starts[v + 1] - each.starts[v]);
      };
      const Sample sample = {.losses = own(each.losses), .weights = own(each.weights)};
      severities.push_back(step > 0 ? Severity::from_claims(sample, step, {}, options)
                                    : Severity::stepless_sample(sample, {}, options));
    }
    parts.push_back(
        {.model = each.model, .severities = std::move(severities), .sites = each.sites});
  }
  return Portfolio(std::move(parts), mixing, options);
}

}  // namespace mpmrf
