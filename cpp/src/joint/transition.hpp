// The law of a child's count given its parent's: one factor of the product-convolution (Theorem 3).
#pragma once

#include "model/thinning.hpp"

namespace mpmrf::detail {

/// The odds against a shared event: one that is lost, and a fresh one in its place.
inline double odds_of(const Thinning& edge) { return edge.lost * edge.fresh / edge.theta; }

/// log P(N_child = child | N_parent = parent), for whole counts of at least 0. Its time is bounded,
/// however large they are.
double log_transition(const Thinning& edge, double parent, double child);

}  // namespace mpmrf::detail
