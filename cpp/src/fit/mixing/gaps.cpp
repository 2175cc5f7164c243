#include "fit/mixing/gaps.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "mpmrf/tree.hpp"

namespace mpmrf::detail {
namespace {

struct GapLink {
  Vertex child;
  Vertex parent;
  double correlation;
};

std::vector<GapLink> from_the_leaves(const Model& model) {
  const RootedTree tree = model.tree().rooted();
  std::vector<GapLink> links;
  for (std::size_t i = tree.size(); i-- > 1;) {
    const Vertex child = tree.order()[i];
    const Vertex parent = tree.parent(child);
    if (model.lam()[child] == 0 || model.lam()[parent] == 0) continue;
    // The weights have a limit at a correlation of 1, but their formula is then 0 / 0.
    const double correlation = std::min(model.alpha()[tree.parent_edge(child)], 1 - 1e-8);
    links.push_back({.child = child, .parent = parent, .correlation = correlation});
  }
  return links;
}

/// Of S, for an exposure of 1.
struct Variances {
  double assumed = 0;
  double actual = 0;
};

/// `deviations` are those of the counts given the factor, and 0 for one that is missing.
Variances variances(std::span<const double> deviations, std::span<const GapLink> links) {
  // The weights of the standardised counts: the pieces' inverse correlations times the deviations.
  std::vector<double> weights(deviations.begin(), deviations.end());
  for (const auto [u, v, alpha] : links) {
    if (deviations[u] == 0 || deviations[v] == 0) continue;
    const double scale = alpha / (1 - (alpha * alpha));
    weights[u] += scale * ((alpha * deviations[u]) - deviations[v]);
    weights[v] += scale * ((alpha * deviations[v]) - deviations[u]);
  }
  Variances sums;
  for (std::size_t v = 0; v < weights.size(); ++v) {
    sums.assumed += weights[v] * deviations[v];
    sums.actual += weights[v] * weights[v];
  }
  for (const auto [child, parent, alpha] : links) {  // Correlations multiply along a path.
    sums.actual += 2 * weights[parent] * alpha * weights[child];
    weights[parent] += alpha * weights[child];
  }
  return sums;
}

}  // namespace

double slope_from_gaps(const Columns& columns, const Model& model, Job& job) {
  if (columns.is_complete()) return 0;
  const std::vector<GapLink> links = from_the_leaves(model);
  std::vector<double> deviations(model.size());
  double slope = 0;
  for (std::size_t t = 0; t < columns.periods(); ++t) {
    job.checkpoint("checking the fit",
                   static_cast<double>(t) / static_cast<double>(columns.periods()));
    for (Vertex v = 0; std::cmp_less(v, model.size()); ++v) {
      deviations[v] = columns.column(v)[t] == Columns::kMissing ? 0 : std::sqrt(model.lam()[v]);
    }
    const auto [assumed, actual] = variances(deviations, links);
    const double b = model.mixing() * model.mixing() * columns.exposures().mean(t);
    slope += b * (actual - assumed) / (2 * std::pow(1 + (b * assumed), 2));
  }
  return slope;
}

}  // namespace mpmrf::detail
