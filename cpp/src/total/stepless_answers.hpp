// A total whose losses have no step.
#pragma once

#include "clusters/stepless_tree.hpp"
#include "total/answers.hpp"

namespace mpmrf::detail {

std::unique_ptr<Answers> stepless_answers(const Model& model,
                                          std::shared_ptr<const SteplessTree> tree, double rtol,
                                          Job& job);

}  // namespace mpmrf::detail
