// The fit of a gathered list, which the resamples repeat.
#pragma once

#include <span>
#include <vector>

#include "events/footprints.hpp"
#include "mpmrf/fit_events.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// All but the fields on the list as it was observed. Each class has only the sites that it hits.
/// There must be an event. `leeway` is that of `fit_classes`.
EventFit fit_gathered(const EventList& list, const Footprints& footprints,
                      std::vector<Event> events, std::span<const double> counts,
                      const EventFitSettings& settings, double leeway, Job& job);

}  // namespace mpmrf::detail
