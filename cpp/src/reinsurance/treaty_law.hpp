// The law of a total under a treaty, on one lattice. An amount between two points counts at both,
// which keeps its mean; so the law is exact if there is no such amount.
#pragma once

#include <optional>

#include "reinsurance/separation.hpp"
#include "reinsurance/treaty.hpp"

namespace mpmrf::detail {

/// The sizes at which the treaty bends, or at which an amount is on a grid.
std::vector<double> points_of(const Treaty& treaty, const Grids& grids);

class TreatyLaw {
 public:
  /// The sizes must reach beyond the points.
  TreatyLaw(Treaty treaty, ClusterCount count, Grids grids, std::vector<double> points,
            const Sizes& sizes, Job& job);

  [[nodiscard]] const Grids& grids() const { return grids_; }
  [[nodiscard]] const Masses& masses() const { return masses_; }
  /// The absolute error of a tail.
  [[nodiscard]] double noise() const { return noise_; }
  /// The probability that the pooled sum is at the top of its grid.
  [[nodiscard]] double pool_beyond() const { return pool_beyond_; }

  /// For E[M reward(M)], where a pooled sum beyond `frozen` is paid in the same ratio as that.
  Weights weights(const Reward& reward, double frozen, Job& job);

 private:
  /// The factors on an occurrence's plain amount, and on its pooled one.
  struct Factors {
    std::vector<double> plain;
    std::vector<double> pooled;
  };
  /// For the occurrences within the layer, by their place on the pool's grid.
  Factors weights_within(const Separation& joint, const Reward& reward, double frozen,
                         Job& job) const;

  /// Whether an occurrence of this size counts as above the layer.
  [[nodiscard]] bool is_above(double size) const;
  /// The masses of the total with `more` in the pool, each times a factor of the pooled sum.
  template <class Factor>
  Masses masses_of(const Separation& joint, double more, const Factor& factor, Job& job) const;

  Treaty treaty_;
  ClusterCount count_;
  Grids grids_;
  std::vector<double> points_;
  Kinds kinds_;
  std::optional<Separation> given_one_;
  Masses masses_;
  double noise_ = 0;
  double pool_beyond_ = 0;
};

}  // namespace mpmrf::detail
