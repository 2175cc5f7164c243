// Exact Poisson, binomial and gamma draws, in bounded expected time, for means up to 1e15.
#pragma once

#include <cstdint>

#include "sampling/random.hpp"

namespace mpmrf::detail {

std::int64_t draw_poisson(double mean, RandomStream& random);

/// Both `p` and `q` = 1 - p have full relative accuracy.
std::int64_t draw_binomial(std::int64_t trials, double p, double q, RandomStream& random);

/// The gamma factor of mean 1 whose coefficient of variation is `mixing`.
double draw_factor(double mixing, RandomStream& random);

/// The factor is above this with a chance below e^-100.
double largest_factor(double mixing);

}  // namespace mpmrf::detail
