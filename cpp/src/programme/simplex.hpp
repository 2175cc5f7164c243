// Small linear programmes whose origin is feasible.
#pragma once

#include <vector>

namespace mpmrf::detail {

/// The sum of the coefficients times x is at most the bound, which is at least 0.
struct Constraint {
  std::vector<double> coefficients;
  double bound;
};

/// An x >= 0 whose last entry is the greatest that the constraints allow. They must bound it, and
/// their numbers should be of the order of 1.
std::vector<double> maximise_last(std::vector<Constraint> constraints);

}  // namespace mpmrf::detail
