// The joint pmf of a mixed model: the integral, over the factor, of the pmf given the factor.
#pragma once

#include <span>

#include "model/links.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Below this a factor changes no digit of a probability.
inline constexpr double kLeastMixing = 1e-40;

/// log P(N = counts), for whole counts of at least 0. Throws `LimitError` for one above 1e15.
double mixed_logpmf(std::span<const Link> links, double mixing, std::span<const double> counts,
                    Job& job);

}  // namespace mpmrf::detail
