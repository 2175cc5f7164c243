// The likeliest parameters on a given tree, under each kind of constraint.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "fit/columns.hpp"
#include "mpmrf/tree.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

inline constexpr double kUnavailable = std::numeric_limits<double>::quiet_NaN();

/// An alpha above this part of its bound counts as on it. A barrier stops about 1e-10 short.
inline constexpr double kOnBound = 1 - 1e-7;

struct Estimates {
  std::vector<double> lam;
  std::vector<double> alpha;
  std::vector<double> lam_stderr;
  std::vector<double> alpha_stderr;
  double gain = 0;  ///< Of all the edges together.
  double mixing = 0;
  double mixing_stderr = kUnavailable;
};

/// Estimates with their tree.
struct Candidate {
  Tree tree;
  Estimates estimates;
  double loglik;
};

/// From the variance of the estimate's logarithm.
inline double standard_error(double estimate, double log_variance) {
  const bool available = estimate > 0 && log_variance > 0 && std::isfinite(log_variance);
  return available ? estimate * std::sqrt(log_variance) : kUnavailable;
}

Estimates estimate_freely(const Columns& columns, const Tree& tree, Job& job);
Estimates estimate_common_mean(const Columns& columns, const Tree& tree, bool common_alpha,
                               Job& job);
/// With a mean for each vertex.
Estimates estimate_common_alpha(const Columns& columns, const Tree& tree, Job& job);

}  // namespace mpmrf::detail
