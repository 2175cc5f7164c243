// Maximum likelihood: the parameters, and the tree itself, from a table of counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/bindings.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/tree.hpp"

namespace mpmrf {

/// Whether the model gets a factor that all means share: see `Model::mixing`.
enum class Mixing : std::uint8_t {
  none,
  estimated,
  automatic,  ///< Estimated, and kept if that lowers the AIC.
};

/// What is fixed before the fit.
struct FitConstraints {
  std::optional<Tree> tree = std::nullopt;  ///< Without one, the likeliest tree is found.
  bool common_mean = false;                 ///< One mean for all vertices: the paper's model.
  bool common_alpha = false;                ///< One alpha for all edges.
  Mixing mixing = Mixing::none;
  /// A known multiplier of the means for each period, from 1e-30 to 1e30. `lam` is then per unit of
  /// it. Empty for 1 in every period.
  std::vector<double> exposure = {};  // NOLINT(readability-redundant-member-init): may be left out.
};

template <>
inline constexpr auto detail::kBoundMembers<FitConstraints> =
    std::tuple(&FitConstraints::tree, &FitConstraints::common_mean, &FitConstraints::common_alpha);

/// With missing values each vertex and each edge uses the periods that it has, and the likelihoods
/// are composite: those of the vertices, plus each edge's gain over independence.
struct Fit {
  Model model;
  double loglik;
  double independent_loglik;  ///< The most that is possible with every alpha 0, and no mixing.
  std::size_t parameters;     ///< The free means, alphas and mixing. The tree is not counted.
  double aic;
  double bic;  ///< The sample size is the number of periods or, in a single one, of counts.

  /// From the observed information, given the tree. NaN for an estimate on a bound.
  std::vector<double> lam_stderr;
  std::vector<double> alpha_stderr;

  /// Each vertex's sample variance over its sample mean: near 1 for Poisson counts. NaN for a
  /// vertex with no events or a single count. The variance is about what the exposures predict.
  std::vector<double> dispersion;

  /// NaN if `model.mixing()` is 0.
  double mixing_stderr = std::numeric_limits<double>::quiet_NaN();
  /// Of the fit with no mixing.
  double unmixed_loglik = loglik;
};

template <>
inline constexpr auto detail::kBoundMembers<Fit> =
    std::tuple(&Fit::model, &Fit::loglik, &Fit::independent_loglik, &Fit::parameters, &Fit::aic,
               &Fit::bic, &Fit::lam_stderr, &Fit::alpha_stderr, &Fit::dispersion);

/// `counts` holds one row of `vertices` values per period. NaN is a missing value; a count that is
/// not a whole number from 0 to 10^9, or a mean with no count to go by, throws `VertexError`.
///
/// Finding the tree takes O(periods d^2) time and 4 d^2 bytes. Its edges are (parent, child) from
/// the root 0, in the order of the children, and ties go to the lower vertex. With a common
/// parameter or with mixing, the tree and the parameters are improved in turn, which may end at a
/// local maximum. Mixing needs two periods, and O(p^3) time and 8 p^2 bytes for p parameters.
[[nodiscard]] Fit fit(std::span<const double> counts, std::size_t vertices,
                      const FitConstraints& constraints = {}, const Options& options = {});

}  // namespace mpmrf
