// What the interval and the backtest share.
#pragma once

#include "mpmrf/tail.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

void check_history(const History& history, std::size_t events, std::span<const double> levels);

/// The number of events in each period; or nothing, if the mixing is not estimated from them.
std::vector<double> counts_for_mixing(const History& history);

}  // namespace mpmrf::detail
