// One edge of the stochastic representation (Theorem 1), seen from parent to child:
//
//     N_child = Binomial(N_parent, theta) + Poisson(fresh).
#pragma once

namespace mpmrf::detail {

/// Each field has full relative accuracy, however near `alpha` is to its bound. The complement is
/// stored because 1 - theta would lose the digits that decide the valleys between modes.
struct Thinning {
  double theta;  ///< The chance that an event at the parent is also one at the child.
  double lost;   ///< 1 - theta.
  double fresh;  ///< The rate of the child's own events, w.
};

/// A root inherits nothing.
inline Thinning root_thinning(double lam) { return {.theta = 0, .lost = 1, .fresh = lam}; }

/// For parameters that a `Model` has accepted. An `alpha` within rounding of its bound is on it.
Thinning thinning(double lam_parent, double lam_child, double alpha);

}  // namespace mpmrf::detail
