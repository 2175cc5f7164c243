// Whether counts vary more than the model fitted to them allows. If they do, its VaR and TVaR are
// too low.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mpmrf/fit.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

/// A finding needs a variance over 1.2 times the model's, and an excess that chance would give less
/// than about once in 1,000 tables. A short table can suit the model badly and have none.
struct FitChecks {
  /// Variance over mean: the vertices' average, weighted by their events, or with a common mean
  /// that of all counts. NaN if there are too few events.
  double dispersion = 0;
  /// Whether that is too high, or else the ratio of some vertex is.
  bool overdispersed = false;
  /// The vertices whose own `Fit::dispersion` is too high. None with a common mean.
  std::vector<Vertex> overdispersed_vertices;

  /// The variance of the total in the periods with no missing count, which is NaN if there are
  /// fewer than two, and in the model.
  std::size_t complete_periods = 0;
  double observed_total_variance = 0;
  double model_total_variance = 0;
  bool total_overdispersed = false;

  /// The vertices whose count rises in each of 13 or more periods, as years or running sums do.
  /// Independent counts do so less than once in 10^9.
  std::vector<Vertex> rising_vertices;
};

/// For the `model` that `fit` gave for these `counts` and `constraints`. Throws as `fit` does.
[[nodiscard]] FitChecks check_fit(std::span<const double> counts, const Model& model,
                                  const FitConstraints& constraints = {},
                                  const Options& options = {});

}  // namespace mpmrf
