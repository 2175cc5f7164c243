// A survival function's mean over each of many lattice cells, from a few of its values.
#pragma once

#include <span>
#include <vector>

#include "numeric/range.hpp"
#include "severity/quadrature.hpp"

namespace mpmrf::detail {

/// Writes the mean of `sf` from k to k + 1 to means[k - cells.begin], wherever a polynomial follows
/// it to about 1e-14 of itself. Returns the other k. A function that never increases cannot hide a
/// jump between two nodes.
std::vector<double> fill_smooth_cells(const ArrayFunction& sf, Range cells,
                                      std::span<double> means);

}  // namespace mpmrf::detail
