// From users' survival functions to polynomial pieces, for many laws in few calls.
#pragma once

#include "mpmrf/severity.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

/// One for each of `terms`, with a relative error near 1e-9 down to 1e-12, and followed to 1e-50.
/// `supports` is empty, or has one for each.
std::vector<SteplessLoss> curves_of(const Severity::Survivals& survivals,
                                    std::span<const Terms> terms, std::span<const Support> supports,
                                    Job& job);

}  // namespace mpmrf::detail
