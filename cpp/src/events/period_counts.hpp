// The number of events in each period, and the mixing factor that those numbers show.
#pragma once

#include <span>
#include <vector>

#include "events/footprints.hpp"
#include "mpmrf/fit_events.hpp"

namespace mpmrf::detail {

/// The number of events with a loss in each period; over its samples, the rounded mean.
std::vector<double> events_by_period(const EventList& list, const Footprints& footprints);

/// Given the factor, events fall into classes and sites in fixed proportions. So their number in
/// each period, which is negative binomial, holds all that a list says of the factor. This is the
/// likeliest coefficient of variation, in linear time. `weights` are by period, or empty if equal.
double mixing_of(std::span<const double> counts, Mixing mixing,
                 std::span<const double> weights = {});

}  // namespace mpmrf::detail
