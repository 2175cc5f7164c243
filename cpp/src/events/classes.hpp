// Sorting events into classes. One tree with independent losses is seldom enough, because a large
// event is large at all its sites, and reaches further.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "events/class_fit.hpp"
#include "events/footprints.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// With more events, time is worth saving.
inline constexpr std::size_t kLongList = 10'000;

/// `events` are sorted from the largest. `count` is as `EventFitSettings::classes`; if it is 0,
/// `leeway` multiplies the errors that are allowed.
std::vector<ClassFit> fit_classes(const Footprints& footprints, std::span<const Event> events,
                                  std::size_t sites, std::size_t count, double leeway, Job& job);

}  // namespace mpmrf::detail
