// A fitted portfolio beside the events and the periods that it was fitted to.
#pragma once

#include <cstddef>
#include <span>

#include "events/footprints.hpp"
#include "mpmrf/fit_events.hpp"

namespace mpmrf::detail {

/// The relative error of the TVaR at 0.99 without mixing, against that of the events' own compound
/// Poisson sum. 0 if either is past a limit.
double tvar_error(EventFit fit, std::span<const Event> events, const Options& options);

/// Sets `totals`, `largest_events`, `totals_std` and `totals_misfit`.
void check_totals(EventFit& fit, const EventList& list, std::span<const Event> events);

}  // namespace mpmrf::detail
