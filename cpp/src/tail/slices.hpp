// A law of sizes as a few fixed ones. Each lies at the mean of a slice, and has its chance for a
// rate.
#pragma once

#include "mpmrf/event_table.hpp"
#include "tail/rough_capital.hpp"

namespace mpmrf::detail {

std::vector<SizeAtRate> slices_of(const Histogram& law);

/// Of an event with no multiplier, whose losses add up to `size`.
std::vector<SizeAtRate> slices_of(const Events& events, std::size_t event, double size);

}  // namespace mpmrf::detail
