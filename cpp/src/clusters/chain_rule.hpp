// From derivatives in the branching process to those in the model's own parameters.
#pragma once

#include "clusters/layout.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf::detail {

/// The inputs are by position: along theta with `lost` as its complement, along the rate of fresh
/// events, and along `lam` itself where that enters directly.
Sensitivities in_parameters(const Model& model, const Layout& layout,
                            std::span<const double> of_theta, std::span<const double> of_fresh,
                            std::span<const double> of_mean);

}  // namespace mpmrf::detail
