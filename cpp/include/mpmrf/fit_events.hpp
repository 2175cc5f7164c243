// From a list of events, with their losses at the sites that they hit, to a portfolio or a table.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/event_table.hpp"
#include "mpmrf/fit.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/portfolio.hpp"
#include "mpmrf/severity.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

/// Events, sites, periods and perils are numbered from 0.
struct EventList {
  /// By row, in any order. The rows of one event at one site add up, and the event hit the site if
  /// their sum is above 0.
  std::span<const std::int32_t> event;
  std::span<const Vertex> site;
  std::span<const double> loss;

  /// By event. An event that was seen once has the rate 1 / (periods observed). One whose `period`
  /// is `kNone` counts in the rates alone. Each peril is fitted on its own.
  std::span<const double> rate;
  std::span<const std::int32_t> period;
  std::span<const std::int32_t> peril;

  std::size_t sites = 0;
  std::size_t periods = 0;  ///< With those that had no event. 0 for a table of rates.
  std::size_t samples = 1;  ///< So many periods in a row are one, with its losses drawn anew.
  double step = 0;          ///< Of the severities; 0 for none.
};

struct EventFitSettings {
  /// The classes of size for each peril. With 0, as many as it takes for the moments of the model
  /// to be near those of the events; see "Lists of events" in the manual.
  std::size_t classes = 0;
  /// Estimated from the number of events in each period.
  Mixing mixing = Mixing::automatic;
  /// The events above this size get new sizes, from a generalised Pareto law fitted to theirs.
  std::optional<double> tail_above = std::nullopt;
};

/// The model of some events, and the losses seen at each of its vertices.
struct EventClass {
  Model model;
  std::vector<Vertex> sites;
  /// Vertex v has the losses from `starts[v]` up to `starts[v + 1]`. They have `weights` if the
  /// events' rates differ.
  std::vector<std::int64_t> starts;
  std::vector<double> losses;
  std::vector<double> weights;

  std::int32_t peril;
  std::size_t events;
  double smallest;  ///< The size of an event is its loss at all sites.
  double largest;
};

struct EventFit {
  /// By peril, and from small to large. The first has every site, in order, if only with a `lam` of
  /// 0 and one loss of 0.
  std::vector<EventClass> classes;
  double mixing = 0;
  double step = 0;
  std::optional<ParetoTail> tail;
  /// What `Mixing::automatic` would give, whatever the settings.
  double supported_mixing = 0;

  /// The events with a loss, and the share of them, by rate, whose sites their class's tree does
  /// not connect. The model takes such an event for several.
  std::size_t events = 0;
  double unconnected = 0;
  /// The pairs of an event and a site whose rows add up to less than 0, and the sum of those. They
  /// are left out.
  std::size_t negative_pairs = 0;
  double negative_sum = 0;

  /// By period: the loss, and the size of the largest event.
  std::vector<double> totals;
  std::vector<double> largest_events;
  /// The standard deviation of a period's loss without mixing: in the model, and if the events
  /// recurred as they are, each a Poisson number of times.
  double model_std = 0;
  double events_std = 0;
  /// That of the `totals`, or 0 with fewer than two periods; and whether it differs from the
  /// events', with the mixing, by a factor over 1.25 and by more than chance explains.
  double totals_std = 0;
  bool totals_misfit = false;

  [[nodiscard]] Portfolio portfolio(const Options& options = {}) const;
};

/// Takes a few times the sum over the events of the square of their number of sites. A bad list, or
/// a tail with no finite mean, throws `std::invalid_argument`.
[[nodiscard]] EventFit fit_events(const EventList& list, const EventFitSettings& settings = {},
                                  const Options& options = {});

/// A list's events as they are, for an `EventTable`.
struct GatheredEvents {
  /// Those with a loss and a rate above 0, in the list's order; and the number of each in the list.
  Events events;
  std::vector<std::int32_t> listed;
  /// These four are as in `EventFit`.
  double mixing = 0;
  double supported_mixing = 0;
  std::size_t negative_pairs = 0;
  double negative_sum = 0;
  /// The standard deviation of the periods' totals over that of the events with the mixing, where
  /// `EventFit::totals_misfit` would be set; else 0.
  double misfit = 0;
};

/// Adds up the rows and estimates the mixing as `fit_events` does, in linear time. `weights` has
/// the chance of each period, or is empty if they are equal.
[[nodiscard]] GatheredEvents gather_events(const EventList& list, Mixing mixing = Mixing::automatic,
                                           std::span<const double> weights = {},
                                           const Options& options = {});

/// The 5% and 95% points of the capital at one level.
struct CapitalInterval {
  std::array<double, 2> value_at_risk;
  std::array<double, 2> tail_value_at_risk;
};

/// For each level, over `resamples` fits to periods drawn from the list's with replacement. The
/// result depends only on the arguments. It needs at least 2 periods and 20 resamples.
[[nodiscard]] std::vector<CapitalInterval> capital_intervals(
    const EventList& list, const EventFitSettings& settings, std::span<const double> levels,
    std::size_t resamples = 200, std::uint64_t seed = 0, const Options& options = {});

}  // namespace mpmrf
