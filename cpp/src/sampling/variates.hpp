// Exact Poisson and binomial draws, in bounded expected time, for means up to 1e15.
#pragma once

#include <cstdint>

#include "sampling/random.hpp"

namespace mpmrf::detail {

std::int64_t draw_poisson(double mean, RandomStream& random);

/// Both `p` and `q` = 1 - p have full relative accuracy.
std::int64_t draw_binomial(std::int64_t trials, double p, double q, RandomStream& random);

}  // namespace mpmrf::detail
