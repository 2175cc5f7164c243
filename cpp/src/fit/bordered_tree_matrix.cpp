#include "fit/bordered_tree_matrix.hpp"

#include <cstddef>
#include <span>
#include <utility>

namespace mpmrf::detail {

BorderedTreeFactors::BorderedTreeFactors(RootedTree tree, BorderedTreeMatrix factors)
    : tree_(std::move(tree)), factors_(std::move(factors)) {}

std::optional<BorderedTreeFactors> BorderedTreeFactors::of(const RootedTree& tree,
                                                           BorderedTreeMatrix matrix) {
  auto& [diagonal, edges, border] = matrix;
  for (std::size_t i = tree.size(); i-- > 0;) {
    const Vertex v = tree.order()[i];
    if (!(diagonal[v] > 0)) return std::nullopt;
    if (const Vertex parent = tree.parent(v); parent != kNone) {
      double& edge = edges[tree.parent_edge(v)];
      diagonal[parent] -= edge * edge / diagonal[v];
      border[parent] -= edge * border[v] / diagonal[v];
      edge /= diagonal[v];
    }
    diagonal.back() -= border[v] * border[v] / diagonal[v];
    border[v] /= diagonal[v];
  }
  if (!(diagonal.back() > 0)) return std::nullopt;
  return BorderedTreeFactors(tree, std::move(matrix));
}

std::vector<double> BorderedTreeFactors::solve(std::vector<double> right) const {
  const auto& [diagonal, edges, border] = factors_;
  for (std::size_t i = tree_.size(); i-- > 0;) {
    const Vertex v = tree_.order()[i];
    if (i > 0) right[tree_.parent(v)] -= edges[tree_.parent_edge(v)] * right[v];
    right.back() -= border[v] * right[v];
  }
  right.back() /= diagonal.back();
  for (const Vertex v : tree_.order()) {
    right[v] = (right[v] / diagonal[v]) - (border[v] * right.back());
    if (v != tree_.root()) right[v] -= edges[tree_.parent_edge(v)] * right[tree_.parent(v)];
  }
  return right;
}

std::vector<double> BorderedTreeFactors::inverse_diagonal() const {
  // The inverse is that of the tree's block, plus a term of rank one from the last column.
  const auto& [diagonal, edges, border] = factors_;
  std::vector<double> inverse(diagonal.size());
  for (const Vertex v : tree_.order()) {
    inverse[v] = 1 / diagonal[v];
    if (v == tree_.root()) continue;
    const double edge = edges[tree_.parent_edge(v)];
    inverse[v] += edge * edge * inverse[tree_.parent(v)];
  }
  std::vector<double> unit(tree_.size(), 0.0);
  unit.push_back(1);
  for (std::size_t i = 0; const double last : solve(std::move(unit))) {
    inverse[i++] += last * last * diagonal.back();
  }
  return inverse;
}

}  // namespace mpmrf::detail
