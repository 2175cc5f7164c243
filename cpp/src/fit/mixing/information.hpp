// The standard errors of a mixed fit. Its observed information is what known factors would give,
// less the covariance that the factors' uncertainty gives the scores (Louis, 1982).
#pragma once

#include <cstddef>

#include "fit/columns.hpp"
#include "fit/estimates.hpp"
#include "fit/mixing/posterior.hpp"
#include "mpmrf/fit.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Throws `LimitError` now, rather than after the search.
void require_room_for_errors(std::size_t vertices, const FitConstraints& constraints,
                             const Job& job);

/// The parameters of the posterior's model, which are the likeliest.
Estimates with_standard_errors(const Columns& columns, const FitConstraints& constraints,
                               const Posterior& posterior, Job& job);

}  // namespace mpmrf::detail
