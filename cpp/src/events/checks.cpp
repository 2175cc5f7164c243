#include "events/checks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "fit/score.hpp"
#include "mpmrf/errors.hpp"

namespace mpmrf::detail {

double tvar_error(EventFit fit, std::span<const Event> events, const Options& options) {
  constexpr double kLevel = 0.99;
  constexpr double kRtol = 1e-2;
  const auto tvar = [&] {
    return fit.portfolio(options).total(kRtol, options).tail_value_at_risk(kLevel, options);
  };
  std::vector<double> sizes = each_of(events, &Event::size);
  std::vector<double> rates = each_of(events, &Event::rate);
  try {
    fit.mixing = 0;
    const double models = tvar();
    fit.classes.erase(fit.classes.begin() + 1, fit.classes.end());
    EventClass& all = fit.classes.front();  // Now with one site, which each event hits whole.
    all.model = Model(Tree::series(1), std::accumulate(rates.begin(), rates.end(), 0.0), 0.0);
    all.sites = {0};
    all.starts = {0, std::ssize(sizes)};
    all.losses = std::move(sizes);
    all.weights = std::move(rates);
    return (models / tvar()) - 1;
  } catch (const LimitError&) {
    return 0;
  }
}

/// However heavy the losses are, they weigh alike in both variances. What is left to chance is
/// which events share a period, and that varies about as much as the variance of normal totals.
void check_totals(EventFit& fit, const EventList& list, std::span<const Event> events) {
  constexpr double kLargeRatio = 1.25;
  constexpr double kFewUndated = 0.02;
  fit.totals.resize(list.periods);
  fit.largest_events.resize(list.periods);
  for (const Event& event : events) {
    const std::int32_t period = list.period[event.index];
    if (period == kNone) continue;
    fit.totals[period] += event.size;
    fit.largest_events[period] = std::max(fit.largest_events[period], event.size);
  }
  const auto count = static_cast<double>(fit.totals.size());
  const double freedom = (count / static_cast<double>(list.samples)) - 1;
  if (freedom < 1) return;
  const double mean = std::accumulate(fit.totals.begin(), fit.totals.end(), 0.0) / count;
  double squares = 0;
  for (const double total : fit.totals) squares += std::pow((total / mean) - 1, 2);
  fit.totals_std = mean > 0 ? mean * std::sqrt(squares / (count - 1)) : 0;

  double own_mean = 0;
  for (const Event& event : events) own_mean += event.rate * event.size;
  if (fit.tail || std::abs((mean / own_mean) - 1) > kFewUndated) return;
  const double ratio = fit.totals_std / std::hypot(fit.events_std, fit.mixing * mean);
  const double side = ratio > 1 ? 1 : -1;
  const Score score = {.value = side * ((ratio * ratio) - 1) * std::sqrt(freedom / 2),
                       .skewness = side * std::sqrt(8 / freedom)};
  fit.totals_misfit = std::pow(ratio, side) > kLargeRatio && score.beyond_chance();
}

}  // namespace mpmrf::detail
