#include "mpmrf/fit.hpp"

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "fit/columns.hpp"
#include "fit/estimates.hpp"
#include "fit/mixing/mixed_search.hpp"
#include "fit/scatter.hpp"
#include "fit/search.hpp"
#include "runtime/job.hpp"

namespace mpmrf {
namespace {

using detail::Candidate;
using detail::Columns;
using detail::Job;

std::vector<double> dispersion(const Columns& columns, Job& job) {
  std::vector<double> ratios(columns.size());
  for (Vertex v = 0; double& ratio : ratios) {
    ratio = detail::Scatter::of_vertex(columns, v++, {}, job).dispersion();
  }
  return ratios;
}

}  // namespace

Fit fit(std::span<const double> counts, std::size_t vertices, const FitConstraints& constraints,
        const Options& options) {
  if (constraints.tree && constraints.tree->size() != vertices) {
    throw std::invalid_argument("counts has " + std::to_string(vertices) + " columns; it needs " +
                                std::to_string(constraints.tree->size()) +
                                ", one per vertex of the tree");
  }
  Job job(options);
  const Columns columns(counts, vertices, constraints.exposure, job);
  if (constraints.mixing == Mixing::estimated && columns.periods() == 1) {
    throw std::invalid_argument(
        "mixing needs at least two periods: in one, the factor cannot be told from the means");
  }
  const detail::Search search(columns, constraints, job);
  Candidate best = constraints.tree ? search.on(*constraints.tree) : search.over_all_trees();
  const double unmixed_loglik = best.loglik;
  if (constraints.mixing != Mixing::none && columns.periods() > 1) {
    // A parameter lowers the AIC if it gains more than 1.
    const double price = constraints.mixing == Mixing::automatic ? 1 : 0;
    if (auto mixed = detail::likeliest_mixed(columns, constraints, best, price, job)) {
      best = *std::move(mixed);
    }
  }
  auto& [tree, estimates, loglik] = best;

  const std::size_t parameters =
      (constraints.common_mean ? 1 : vertices) +
      (constraints.common_alpha && vertices > 1 ? 1 : vertices - 1) +
      (constraints.mixing == Mixing::estimated || estimates.mixing > 0 ? 1 : 0);
  const double sample_size =
      columns.periods() > 1 ? static_cast<double>(columns.periods()) : columns.pooled().observed;
  return {.model = Model(std::move(tree), std::move(estimates.lam), std::move(estimates.alpha))
                       .mixed(estimates.mixing),
          .loglik = loglik,
          .independent_loglik = columns.independent_loglik(search.plain_means(), job),
          .parameters = parameters,
          .aic = 2 * (static_cast<double>(parameters) - loglik),
          .bic = (static_cast<double>(parameters) * std::log(sample_size)) - (2 * loglik),
          .lam_stderr = std::move(estimates.lam_stderr),
          .alpha_stderr = std::move(estimates.alpha_stderr),
          .dispersion = dispersion(columns, job),
          .mixing_stderr = estimates.mixing_stderr,
          .unmixed_loglik = unmixed_loglik};
}

}  // namespace mpmrf
