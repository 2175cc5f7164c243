// A missing count cuts the tree, and the composite likelihood takes the pieces as independent given
// the factor. The dependence that runs through the gap is then credited to the factor.
//
// To first order, a period's evidence on its factor is a weighted sum S of its centred counts. With
// independent pieces S has a variance I, and a factor of variance b adds b S^2 / 2 (1 + b I) to the
// log-likelihood. The true variance is larger. Where events are rare this overstates the effect, so
// it serves as a warning: as a correction it would leave the capital too low.
#pragma once

#include "fit/columns.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// What the gaps are expected to add to the log-likelihood's slope in log b.
double slope_from_gaps(const Columns& columns, const Model& model, Job& job);

}  // namespace mpmrf::detail
