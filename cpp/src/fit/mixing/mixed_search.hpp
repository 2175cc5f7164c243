// The likeliest model with a mixing factor.
#pragma once

#include <optional>

#include "fit/columns.hpp"
#include "fit/estimates.hpp"
#include "mpmrf/fit.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Empty unless its log-likelihood is more than `price` above that of `unmixed`.
std::optional<Candidate> likeliest_mixed(const Columns& columns, const FitConstraints& constraints,
                                         const Candidate& unmixed, double price, Job& job);

}  // namespace mpmrf::detail
