// Probabilities, quantiles and risk measures, at points of the total's lattice.
#pragma once

#include "total/lattice_total.hpp"

namespace mpmrf::detail {

/// Whether x >= 0 is so far above a mean past `kLastPoint` that all of the upper tail underflows.
/// If not, `point_at(x)` may stand in for x. Throws `LimitError` where neither holds, and where the
/// answer would be true but the caller needs the `tail` itself, for a logarithm or a ratio.
bool is_beyond_all(const LatticeTotal& law, double x, bool tail = false);

/// The pmf, cdf or sf, or its logarithm, at any x but NaN.
double probability(LatticeTotal& law, Quantity quantity, bool log, double x, Job& job);

/// Replaces each point by its pmf, faster for points that follow each other.
void pmf_in_place(LatticeTotal& law, std::span<double> x, Job& job);

/// The smallest k with cdf >= q, or with sf <= q, for 0 < q < 1.
Index quantile(LatticeTotal& law, Quantity side, double q, Job& job);

/// For 0 <= level < 1.
Index value_at_risk(LatticeTotal& law, double level, Job& job);
double tail_value_at_risk(LatticeTotal& law, double level, Job& job);

/// E[(M - x)+] for x >= 0, which need not be whole.
double stop_loss(LatticeTotal& law, double x, Job& job);

}  // namespace mpmrf::detail
