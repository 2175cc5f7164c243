// Maximum likelihood: the parameters, and the tree itself, from a table of counts.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/tree.hpp"

namespace mpmrf {

/// What is fixed before the fit.
struct FitConstraints {
  std::optional<Tree> tree = std::nullopt;  ///< Without one, the likeliest tree is found.
  bool common_mean = false;                 ///< One mean for all vertices: the paper's model.
  bool common_alpha = false;                ///< One alpha for all edges.
};

/// With missing values each vertex and each edge uses the periods that it has, and the likelihoods
/// are composite: those of the vertices, plus each edge's gain over independence.
struct Fit {
  Model model;
  double loglik;
  double independent_loglik;  ///< The most that the same constraints allow with every alpha 0.
  std::size_t parameters;     ///< The free means and alphas. The choice of the tree is not counted.
  double aic;
  double bic;  ///< The sample size is the number of periods or, in a single one, of counts.

  /// From the observed information, given the tree. NaN for an estimate on a bound.
  std::vector<double> lam_stderr;
  std::vector<double> alpha_stderr;

  /// Each vertex's sample variance over its sample mean: near 1 for Poisson counts. NaN for a
  /// vertex with no events or a single count.
  std::vector<double> dispersion;
};

/// `counts` holds one row of `vertices` values per period. NaN is a missing value; a count that is
/// not a whole number from 0 to 10^9, or a mean with no count to go by, throws `VertexError`.
///
/// Finding the tree takes O(periods d^2) time and 4 d^2 bytes. Its edges are (parent, child) from
/// the root 0, in the order of the children, and ties go to the lower vertex. With a common
/// parameter the tree and the parameters are improved in turn, which may end at a local maximum.
[[nodiscard]] Fit fit(std::span<const double> counts, std::size_t vertices,
                      const FitConstraints& constraints = {}, const Options& options = {});

}  // namespace mpmrf
