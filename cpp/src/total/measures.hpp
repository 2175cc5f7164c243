// Probabilities, quantiles and risk measures, at points of the total's lattice.
#pragma once

#include "total/distribution.hpp"

namespace mpmrf::detail {

/// The pmf, cdf or sf, or its logarithm, at any x but NaN.
double probability(Distribution& law, Quantity quantity, bool log, double x, Job& job);

/// The smallest k with cdf >= q, or with sf <= q, for 0 < q < 1.
Index quantile(Distribution& law, Quantity side, double q, Job& job);

/// For 0 <= level < 1.
Index value_at_risk(Distribution& law, double level, Job& job);
double tail_value_at_risk(Distribution& law, double level, Job& job);

/// E[(M - x)+] for x >= 0, which need not be whole.
double stop_loss(Distribution& law, double x, Job& job);

}  // namespace mpmrf::detail
