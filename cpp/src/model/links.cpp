#include "model/links.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

std::vector<Link> links(const Model& model, Vertex root, Job& job) {
  const RootedTree rooted = model.tree().rooted_with(root, job.options());
  const auto lam = model.lam();
  std::vector<Link> all;
  all.reserve(model.size());
  all.push_back({.vertex = root, .parent = root, .thinning = root_thinning(lam[root])});
  for (const Vertex v : rooted.order().subspan(1)) {
    job.tick("edges", all.size(), model.size());
    const Vertex parent = rooted.parent(v);
    const double alpha = model.alpha()[rooted.parent_edge(v)];
    all.push_back(
        {.vertex = v, .parent = parent, .thinning = thinning(lam[parent], lam[v], alpha)});
  }
  return all;
}

std::vector<double> edge_correlations(const Model& model, Job& job) {
  std::vector<double> correlations = copied(model.alpha(), job);
  for (std::size_t e = 0; const auto [u, v] : model.tree().edges()) {
    job.tick("edges", e, correlations.size());
    const auto [smaller, larger] = std::minmax(model.lam()[u], model.lam()[v]);
    double& alpha = correlations[e++];
    if (smaller == 0) {
      alpha = 0;
    } else if (thinning(smaller, larger, alpha).lost == 0) {
      alpha = max_alpha(smaller, larger);
    }
  }
  return correlations;
}

std::size_t count_rows(const Model& model, std::size_t length, std::string_view name) {
  if (length % model.size() == 0) return length / model.size();
  throw std::invalid_argument(std::string(name) + " has length " + std::to_string(length) +
                              "; it needs rows of " + std::to_string(model.size()) +
                              ", one value per vertex");
}

void require_countable(const Model& model, std::string_view what) {
  const double largest = std::ranges::max(model.lam());
  if (largest <= kLargestCountable) return;
  throw LimitError("the largest lam is " + to_text(largest) + "; " + std::string(what) +
                   " needs means of at most " + to_text(kLargestCountable));
}

}  // namespace mpmrf::detail
