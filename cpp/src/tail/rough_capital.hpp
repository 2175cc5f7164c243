// The capital of fixed sizes on one coarse lattice, to about a hundredth. An interval needs
// hundreds of these, and their noise is far larger than that. A table's own total takes over ten
// times as long even at an `rtol` of 0.01, since it refines its lattice to check its error.
#pragma once

#include <span>
#include <vector>

#include "runtime/job.hpp"

namespace mpmrf::detail {

struct SizeAtRate {
  double size;
  double rate;
};

struct RoughCapital {
  double value_at_risk = 0;
  double tail_value_at_risk = 0;
  /// The lattice's, by which those two may be off.
  double step = 0;
  /// What each size adds to the TVaR, more roughly.
  std::vector<double> contributions;
};

RoughCapital rough_capital(std::span<const SizeAtRate> sizes, double mixing, double level,
                           Job& job);

}  // namespace mpmrf::detail
