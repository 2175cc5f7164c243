// The logarithms of Poisson and binomial probabilities, with no cancellation at large counts.
// Counts are whole numbers of at least 0.
#pragma once

namespace mpmrf::detail {

double log_poisson(double k, double mean);

/// Of k successes in n trials, for k <= n. Both `p` and `q` = 1 - p have full relative accuracy.
double log_binomial(double k, double n, double p, double q);

}  // namespace mpmrf::detail
