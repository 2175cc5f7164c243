// The memory that a matrix of covariances needs, for callers that allocate it themselves.
#pragma once

#include <cstddef>

#include "mpmrf/options.hpp"

namespace mpmrf::detail {

/// Throws `LimitError` if the matrix of so many vertices does not fit.
void require_covariance_memory(std::size_t vertices, const Options& options);

}  // namespace mpmrf::detail
