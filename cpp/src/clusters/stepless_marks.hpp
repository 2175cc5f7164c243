// The distinct severities of a total with no step.
#pragma once

#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

struct SteplessMarks {
  SteplessMarks(std::span<const Severity> severities, Job& job);

  /// With each vertex's loss times its weight.
  [[nodiscard]] SteplessMarks weighted(std::span<const double> weights, Job& job) const;

  /// The same on a lattice, if all losses are a few multiples of one step; else none.
  [[nodiscard]] std::vector<Severity> on_own_lattice() const;

  std::vector<std::shared_ptr<const SteplessLoss>> losses;
  std::vector<std::int32_t> of_vertices;  ///< Empty if there is only one.
};

}  // namespace mpmrf::detail
