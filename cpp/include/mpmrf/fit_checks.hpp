// Whether counts vary more than the model fitted to them allows. If they do, its VaR and TVaR are
// too low.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mpmrf/bindings.hpp"
#include "mpmrf/fit.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

/// A finding needs a variance over 1.2 times the model's, and an excess that chance would give less
/// than about once in 1,000 tables. A short table can suit the model badly and have none.
struct FitChecks {
  /// Variance over mean: the vertices' average, weighted by their events, or with a common mean
  /// that of all counts. NaN if there are too few events. The variance is about what each period's
  /// exposure and mixing factor predict, so the model's ratio is 1.
  double dispersion = 0;
  /// Whether that is too high, or else the ratio of some vertex is.
  bool overdispersed = false;
  /// The vertices whose own ratio is too high. None with a common mean.
  std::vector<Vertex> overdispersed_vertices;

  /// The variance of the total in the periods with no missing count, which is NaN if there are
  /// fewer than two, and in the model. With exposures, both are about the means that those predict.
  std::size_t complete_periods = 0;
  double observed_total_variance = 0;
  double model_total_variance = 0;
  bool total_overdispersed = false;

  /// The vertices whose count rises in each of 13 or more periods, as years or running sums do.
  /// Independent counts do so less than once in 10^9.
  std::vector<Vertex> rising_vertices;

  /// The ratio of each of the `overdispersed_vertices`.
  std::vector<double> overdispersed_ratios = {};  // NOLINT(readability-redundant-member-init)
  /// What `model_total_variance` would be for independent Poisson counts.
  double independent_total_variance = 0;
  /// Whether missing values may have raised the mixing by more than its standard error. Dependence
  /// that runs through a missing count is credited to the factor.
  bool mixing_inflated = false;
};

template <>
inline constexpr auto detail::kBoundMembers<FitChecks> = std::tuple(
    &FitChecks::dispersion, &FitChecks::overdispersed, &FitChecks::overdispersed_vertices,
    &FitChecks::complete_periods, &FitChecks::observed_total_variance,
    &FitChecks::model_total_variance, &FitChecks::total_overdispersed, &FitChecks::rising_vertices);

/// For the `model` that `fit` gave for these `counts` and `constraints`. Throws as `fit` does.
[[nodiscard]] FitChecks check_fit(std::span<const double> counts, const Model& model,
                                  const FitConstraints& constraints = {},
                                  const Options& options = {});

}  // namespace mpmrf
