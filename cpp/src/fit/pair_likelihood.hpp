// What one edge adds to the log-likelihood of independent counts.
//
// On a tree, the joint pmf is the product of the margins and, for each edge, of its pair's pmf over
// that pair's margins. Over an exposure of n with X and Y events, the logarithm of that ratio
// is the gain
//
//     n c + X log(1 - c / a) + Y log(1 - c / b) + log_weight(z),
//
// in the notation of shared_events.hpp.
#pragma once

#include <array>

#include "fit/pair_table.hpp"
#include "fit/peak.hpp"
#include "fit/shared_events.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct PairOptimum {
  double alpha = 0;
  double gain = 0;
  bool interior = false;  ///< Neither 0 nor the bound.
};

/// In the coordinates log lam_u, log lam_v and log alpha.
struct GainDerivatives {
  static constexpr int kU = 0;
  static constexpr int kV = 1;
  static constexpr int kAlpha = 2;

  std::array<double, 3> gradient{};
  std::array<std::array<double, 3>, 3> hessian{};
};

class PairLikelihood {
 public:
  PairLikelihood(const PairTable& table, double lam_u, double lam_v, Job& job);

  /// -inf for an `alpha` that the means or the counts rule out. A `barrier` counts as that many
  /// more events at each end that are not shared, and so keeps a maximum off the bound.
  [[nodiscard]] double gain(double alpha, double barrier = 0) const;

  /// On the bound, they hold only for moves along it.
  [[nodiscard]] GainDerivatives derivatives(double alpha, double barrier = 0) const;

  /// The gain can have several peaks, so this climbs each one that a scan of its slope shows.
  [[nodiscard]] PairOptimum maximise() const;

 private:
  struct End {
    double mean;
    double events;
    double excess;  // Over the other end's count, summed over the periods. They cannot be shared.
  };

  // `share` is c over the smaller mean, so it runs from 0 to 1.
  [[nodiscard]] double z(double share) const;
  [[nodiscard]] double gain_at(double share, double barrier = 0) const;
  [[nodiscard]] Slope slope_at(double share, const SharedEvents& shared) const;
  [[nodiscard]] double slope_at_zero() const;
  [[nodiscard]] double slope_at_bound() const;
  [[nodiscard]] bool can_reach_bound() const;

  const PairTable& table_;
  Job& job_;
  bool u_is_smaller_;
  End small_;
  End large_;
  double ratio_;  // Of the smaller mean to the larger.
  double bound_;
};

}  // namespace mpmrf::detail
