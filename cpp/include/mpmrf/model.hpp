// The Markov random field: a Poisson count at each vertex of a tree, dependent along its edges.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "mpmrf/tree.hpp"

namespace mpmrf {

/// Immutable, and cheap to copy.
class Model {
 public:
  /// `lam` is the mean of each vertex, and `alpha` the correlation of the ends of each edge, in the
  /// order of `tree.edges()`; a single number stands for all.
  ///
  /// A mean is finite and at least 0, and 0 <= alpha <= max_alpha(lam_u, lam_v). An `alpha` up to
  /// 1e-12, relative, above that bound counts as on it. Otherwise throws `VertexError`.
  Model(Tree tree, std::vector<double> lam, std::vector<double> alpha);
  Model(const Tree& tree, std::vector<double> lam, double alpha);
  Model(const Tree& tree, double lam, std::vector<double> alpha);
  Model(const Tree& tree, double lam, double alpha);

  [[nodiscard]] const Tree& tree() const noexcept { return tree_; }
  [[nodiscard]] std::size_t size() const noexcept { return tree_.size(); }
  [[nodiscard]] std::span<const double> lam() const noexcept { return parameters_->lam; }
  [[nodiscard]] std::span<const double> alpha() const noexcept { return parameters_->alpha; }

 private:
  struct Parameters {
    std::vector<double> lam;
    std::vector<double> alpha;
  };

  Tree tree_;
  std::shared_ptr<const Parameters> parameters_;
};

/// The largest correlation of two neighbours with these means: sqrt(smaller / larger), where the
/// mass that they share is all of the smaller mean. If a mean is 0, `alpha` has no effect and this
/// is 1.
[[nodiscard]] double max_alpha(double lam_u, double lam_v) noexcept;

}  // namespace mpmrf
