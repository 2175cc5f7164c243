#include "mpmrf/influence.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/links.hpp"
#include "orders/verdict.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

/// The rates of the events at a vertex that hit at least 0, 1, ..., d vertices.
std::vector<double> reaching_rates(const Model& model, Vertex vertex, const Options& options) {
  std::vector<double> rates = reach(model, vertex, options);
  std::partial_sum(rates.rbegin(), rates.rend(), rates.rbegin());
  for (double& rate : rates) rate *= model.lam()[vertex];
  return rates;
}

}  // namespace

// The reach is the size of a cluster in the model whose only fresh events are those at the vertex.
std::vector<double> reach(const Model& model, Vertex vertex, const Options& options) {
  detail::check_vertex(vertex, model.size());
  detail::Job job(options);
  std::vector<double> lam(model.size());
  for (const auto& [child, parent, edge] : detail::links(model, vertex, job)) {
    lam[child] = child == vertex ? 1 : lam[parent] * edge.theta;
  }
  std::vector<double> alpha;
  for (const auto [u, v] : model.tree().edges()) alpha.push_back(max_alpha(lam[u], lam[v]));
  std::vector<double> sizes(model.size() + 1);
  std::iota(sizes.begin(), sizes.end(), 0.0);
  const Model alone(model.tree(), std::move(lam), std::move(alpha), options);
  return Total(alone, options).clusters().pmf(sizes, options);
}

// A share is lam E[g(M + reach)], for a g that rises from 0. A smaller mean alone with a smaller
// reach would seldom do: both vertices have the same rate of events that hit the whole tree.
Order influence_order(const Model& model, Vertex u, Vertex v, const Options& options) {
  constexpr double kTolerance = 1e-9;
  constexpr double kUnderflow = 1e-280;
  const std::vector<double> of_u = reaching_rates(model, u, options);
  const std::vector<double> of_v = reaching_rates(model, v, options);
  const double slack = kUnderflow * std::max(of_u[0], of_v[0]);
  const auto at_most = [&](double a, double b) { return a - b <= (kTolerance * a) + slack; };
  return detail::verdict(!std::ranges::equal(of_u, of_v, at_most),
                         !std::ranges::equal(of_v, of_u, at_most));
}

}  // namespace mpmrf
