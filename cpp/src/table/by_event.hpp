// What `Events` says of one event, where an array may have been left empty.
#pragma once

#include <algorithm>
#include <numeric>

#include "mpmrf/event_table.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

inline std::size_t peril_count(const Events& events) {
  return events.peril.empty() ? 1 : as_size(std::ranges::max(events.peril)) + 1;
}
inline std::int32_t peril_of(const Events& events, std::size_t e) {
  return events.peril.empty() ? 0 : events.peril[e];
}
inline std::int32_t multiplier_of(const Events& events, std::size_t e) {
  return events.multiplier.empty() ? kNone : events.multiplier[e];
}
inline double std_of(const Events& events, std::size_t e) {
  return events.std.empty() ? 0 : events.std[e];
}
inline double max_loss_of(const Events& events, std::size_t e) {
  return events.max_loss.empty() ? kInfinity : events.max_loss[e];
}

/// Its loss at all sites, before any multiplier.
inline double row_sum(const Events& events, std::size_t e) {
  const auto first = events.loss.begin();
  return std::accumulate(first + events.starts[e], first + events.starts[e + 1], 0.0);
}

}  // namespace mpmrf::detail
