// A TVaR without its VaR. It is the least of x + E[(M - x)+] / (1 - level), so an error in x hardly
// moves it, and a far coarser lattice will do than a quantile or the shares need.
#pragma once

#include "reinsurance/cover.hpp"

namespace mpmrf::detail {

/// For a level above P(M = 0), and a TVaR that is known to be at most `most`, which is finite.
double tail_mean(const Cover& cover, double level, double most, Job& job);

}  // namespace mpmrf::detail
