// The generalised Pareto laws that some excesses over a threshold allow, each with its chance.
#pragma once

#include <span>
#include <vector>

#include "mpmrf/event_table.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// P(excess > y) = (1 + shape y / scale)^(-1 / shape).
struct ParetoLaw {
  double shape;
  double scale;
  double chance;
};

/// An excess counts `weight` times. One at a limit tells only that it would have been no smaller.
struct Excess {
  double size;
  double weight;
  bool at_limit;
};

/// A normal law for the shape, cut off at -0.5 and at `highest`. The log of the scale is flat.
struct ShapePrior {
  double mean;
  double deviation;
  double highest;
};

/// The posterior on a grid, by rising shape. The chances add up to 1.
std::vector<ParetoLaw> allowed_laws(std::span<const Excess> excesses, const ShapePrior& prior,
                                    Job& job);

/// The size of an event that exceeds the threshold by the average of these laws, but stops at
/// `cap`.
Histogram average_law(std::span<const ParetoLaw> laws, double threshold, double cap);

}  // namespace mpmrf::detail
