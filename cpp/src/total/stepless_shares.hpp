// Every vertex's part in the TVaR of a total with no step. The tail above the VaR is a sum over the
// frequencies, so one sweep down with its terms as weights gives them all.
#pragma once

#include "clusters/stepless_tree.hpp"
#include "law/contour/refinement.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf::detail {

/// By position, E[N_v; M > spot]. None if its series has too few terms for each to be within
/// `tolerance`.
std::optional<std::vector<double>> tail_shares(const SteplessTree& tree, const ClusterCount& count,
                                               const Spot& spot, double tolerance, Job& job);

/// The derivatives of E[(M - spot)+].
Sensitivities premium_sensitivities(const Model& model, const SteplessTree& tree,
                                    const ClusterCount& count, const Spot& spot, Job& job);

}  // namespace mpmrf::detail
