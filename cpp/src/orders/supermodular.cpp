// Two facts let the edges stand for all pairs of vertices. Correlations on a tree satisfy
// corr(u, w) >= corr(u, v) corr(v, w), so one model's are all below another's as soon as they are
// on its own edges. And they fix the tree, up to edges with an alpha of 0 or 1, and so they fix the
// law. Two models with one `mixing` stand as they do given the factor: the order survives mixing,
// and the factor adds the same to each covariance.
#include <algorithm>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "model/links.hpp"
#include "mpmrf/orders.hpp"
#include "orders/verdict.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf {
namespace {

using detail::Job;

constexpr std::string_view kSupermodularStage = "comparing the trees";

/// Products of alpha along paths, each in O(log d), by the skew-binary jumps of Myers (1983).
class PathProducts {
 public:
  PathProducts(const Tree& tree, std::span<const double> alpha, Job& job)
      : nodes_(detail::zeros<Node>(tree.size(), job)) {
    const RootedTree rooted = tree.rooted();
    for (std::size_t i = 0; const Vertex v : rooted.order().subspan(1)) {
      job.tick(kSupermodularStage, i++, tree.size());
      const Step up{.to = rooted.parent(v), .product = alpha[rooted.parent_edge(v)]};
      const Node& parent = nodes_[up.to];
      const Node& far = nodes_[parent.jump.to];
      nodes_[v] = {.up = up, .jump = up, .depth = parent.depth + 1};
      if (parent.depth - far.depth == far.depth - nodes_[far.jump.to].depth) {
        nodes_[v].jump = {.to = far.jump.to,
                          .product = up.product * parent.jump.product * far.jump.product};
      }
    }
  }

  /// The correlation of the ends of each edge of another tree.
  [[nodiscard]] std::vector<double> across(const Tree& other, Job& job) const {
    auto products = detail::zeros<double>(other.size() - 1, job);
    for (std::size_t e = 0; const auto [u, v] : other.edges()) {
      job.tick(kSupermodularStage, e, products.size());
      products[e++] = between(u, v);
    }
    return products;
  }

 private:
  struct Step {
    Vertex to = 0;
    double product = 1;
  };
  struct Node {
    Step up;
    Step jump;
    Vertex depth = 0;
  };

  [[nodiscard]] double between(Vertex u, Vertex v) const {
    double product = 1;
    const auto climb = [&](Vertex& from, bool jump) {
      const Step step = jump ? nodes_[from].jump : nodes_[from].up;
      product *= step.product;
      from = step.to;
    };
    if (nodes_[u].depth < nodes_[v].depth) std::swap(u, v);
    while (nodes_[u].depth > nodes_[v].depth) {
      climb(u, nodes_[nodes_[u].jump.to].depth >= nodes_[v].depth);
    }
    while (u != v) {
      const bool jump = nodes_[u].jump.to != nodes_[v].jump.to;
      climb(u, jump);
      climb(v, jump);
    }
    return product;
  }

  std::vector<Node> nodes_;
};

bool exceeds(std::span<const double> these, std::span<const double> those, double factor = 1) {
  return !std::ranges::equal(these, those, [&](double a, double b) { return a <= b * factor; });
}

/// One model's correlations, on its own edges and on the other's.
struct Correlations {
  std::vector<double> own;
  std::vector<double> carried;
  bool fits_other_tree;  ///< Whether the other tree, with `carried` for alpha, gives the same law.

  Correlations(const Model& model, const Tree& other, Job& job)
      : own(detail::edge_correlations(model, job)),
        carried(PathProducts(model.tree(), own, job).across(other, job)),
        fits_other_tree(
            !exceeds(own, PathProducts(other, carried, job).across(model.tree(), job))) {}
};

}  // namespace

Order supermodular_order(const Model& model, const Model& other) {
  return supermodular_order_with(model, other, {});
}

Order supermodular_order_with(const Model& model, const Model& other, const Options& options) {
  if (model.size() != other.size()) {
    throw std::invalid_argument("the models have " + std::to_string(model.size()) + " and " +
                                std::to_string(other.size()) +
                                " vertices; the supermodular order needs the same vertices");
  }
  if (!std::ranges::equal(model.lam(), other.lam())) return Order::incomparable;
  // The order needs equal margins, and the factor changes every margin but a constant's.
  if (model.mixing() != other.mixing() && std::ranges::max(model.lam()) > 0) {
    return Order::incomparable;
  }
  Job job(options);
  const Correlations first(model, other.tree(), job);
  const Correlations second(other, model.tree(), job);
  // On a common tree, Theorem 6 decides, from parameters that no rounding has touched.
  if (first.fits_other_tree) {
    return detail::verdict(exceeds(first.carried, second.own), exceeds(second.own, first.carried));
  }
  if (second.fits_other_tree) {
    return detail::verdict(exceeds(first.own, second.carried), exceeds(second.carried, first.own));
  }
  const double rounding =
      1 + (static_cast<double>(model.size()) * std::numeric_limits<double>::epsilon());
  return exceeds(first.own, second.carried, rounding) &&
                 exceeds(second.own, first.carried, rounding)
             ? Order::incomparable
             : Order::undetermined;
}

}  // namespace mpmrf
