// How many of two neighbours' events are the same ones.
//
// Two counts with means a and b and covariance c are K + X and K + Y, for independent Poisson K, X
// and Y. Given the counts x and y, K = k has a chance proportional to the weight
//
//     C(x, k) C(y, k) k! z^k,    where z = c / ((a - c) (b - c)).
//
// An exposure multiplies a, b and c, and so divides z.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "fit/pair_table.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Sums over the periods.
struct SharedEvents {
  double mean = 0;
  double shortfall = 0;  ///< Of the mean from min(x, y), with full relative accuracy near 0.
  double variance = 0;
};

SharedEvents shared_events(std::span<const Cell> cells, double z, Job& job);

/// The sum over the periods of the logarithm of the total weight.
double log_weight(std::span<const Cell> cells, double z, Job& job);

/// The same for the weights of k = min(x, y) alone, which are all that is left as c nears a mean.
double log_last_weight(std::span<const Cell> cells, double z);

using Lanes = std::array<double, 8>;

/// `SharedEvents::mean` at several z at once.
Lanes mean_shared_events(std::span<const Cell> cells, const Lanes& z, Job& job);

/// `log_weight` at several z at once, for cells of one period each.
Lanes log_weights(std::span<const Cell> cells, const Lanes& z, Job& job);

}  // namespace mpmrf::detail
