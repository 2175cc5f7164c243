// Peaks over a threshold: the generalised Pareto law that suits a sample's largest losses.
#pragma once

#include "mpmrf/severity.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Maximises the weighted likelihood of the losses above `sample.tail_above`, which must be set.
/// The losses and weights must have been checked. Where the likelihood has no peak at a shape above
/// -1, the tail is uniform up to the largest loss.
ParetoTail fit_pareto_tail(const Sample& sample, Job& job);

}  // namespace mpmrf::detail
