// The likeliest tree is the one whose edges have the largest sum of gains (Chow and Liu, 1968).
#pragma once

#include <optional>
#include <span>

#include "fit/columns.hpp"
#include "mpmrf/tree.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// For these means, and for this `alpha` on every edge or else each edge's best.
Tree likeliest_tree(const Columns& columns, std::span<const double> lam,
                    std::optional<double> alpha, Job& job);

}  // namespace mpmrf::detail
