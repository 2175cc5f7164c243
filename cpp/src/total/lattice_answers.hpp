// A total on a lattice: from money to lattice points and back.
#pragma once

#include "total/answers.hpp"

namespace mpmrf::detail {

/// No severity, one for all vertices, or one for each. Unless it `shows_step`, the lattice is the
/// library's own choice, and the total behaves as one with no step.
std::unique_ptr<Answers> lattice_answers(const Model& model, std::span<const Severity> severities,
                                         bool shows_step, Job& job);

}  // namespace mpmrf::detail
