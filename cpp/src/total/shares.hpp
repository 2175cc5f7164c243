// Every vertex's part in the total, and in its TVaR, from one sweep down the tree. All amounts are
// in the marks' steps.
#pragma once

#include <span>
#include <vector>

#include "mpmrf/model.hpp"
#include "mpmrf/total.hpp"
#include "total/lattice_total.hpp"

namespace mpmrf::detail {

/// Writes E[N_v; M = x], or E[N_v | M = x] if `conditional`, for the vertices at `positions`.
void allocate(LatticeTotal& law, double x, bool conditional, std::span<const Vertex> positions,
              std::span<double> out, Job& job);

/// By position.
std::vector<double> tvar_contributions(LatticeTotal& law, double level, Job& job);

/// In the model's own order.
Sensitivities tvar_sensitivities(LatticeTotal& law, const Model& model, double level, Job& job);

}  // namespace mpmrf::detail
