// The whole law of a sum of clusters below a top, from the rates of their sizes.
#pragma once

#include "law/cluster_count.hpp"
#include "numeric/masses.hpp"

namespace mpmrf::detail {

/// The error of a tail that is found as what the rest leaves over, or by FFT.
inline constexpr double kTailNoise = 1e-15;
/// That of an FFT of half the length, which is taken where the floor allows it.
inline constexpr double kRoughNoise = 1e-10;

struct Compound {
  Masses masses;
  double noise;  ///< The absolute error of a tail.
};

/// Probabilities below `floor` need not be right. If that is below `kTailNoise`, the others keep
/// their relative accuracy as long as the recursion takes no more than some seconds.
Compound compound(const Masses& rates, const ClusterCount& count, Index top, double floor,
                  Job& job);

}  // namespace mpmrf::detail
