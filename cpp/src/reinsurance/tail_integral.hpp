// Integrals over the whole of a total's tail, and their allocation: prices and the variance.
//
// They are taken window by window, each eight times as long as the last and on its own lattice.
// Where the windows' parts fall as a geometric series, its sum ends the integral.
#pragma once

#include "reinsurance/cover.hpp"

namespace mpmrf::detail {

struct Allocated {
  double value;
  std::vector<double> shares;  ///< By vertex, if they were wanted.
};

/// The integral of g(sf), and E[N_v g'(sf(M))].
Allocated price(const Cover& cover, double mean, const Distortion& g, bool with_shares, Job& job);

/// The variance, and Cov(N_v, M).
Allocated variance(const Cover& cover, double mean, bool with_shares, Job& job);

}  // namespace mpmrf::detail
