// Exact samples of the counts. Row i depends only on the model, the seed and `start + i`.
#pragma once

#include <cstdint>
#include <span>

#include "mpmrf/model.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// The sum of each row of `Model::rvs`, without the memory for the rows.
void sample_totals(const Model& model, std::uint64_t seed, std::uint64_t start,
                   std::span<double> totals, Job& job);

}  // namespace mpmrf::detail
