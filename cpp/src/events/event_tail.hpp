// Events larger than any that was seen.
#pragma once

#include <vector>

#include "events/footprints.hpp"
#include "mpmrf/severity.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Fits a generalised Pareto law to the sizes above `threshold`, and gives those events its sizes
/// in their order. The largest few share the far tail, down to a rate of 1e-8. The last of them
/// has the mean of what is left, if there is one. `events` are sorted from the largest, and stay
/// so.
ParetoTail extend_tail(std::vector<Event>& events, double threshold, Job& job);

}  // namespace mpmrf::detail
