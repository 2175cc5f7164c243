#include <utility>

#include "mpmrf/tree.hpp"
#include "tree/checks.hpp"
#include "tree/rooting.hpp"

namespace mpmrf {

RootedTree::RootedTree(Tree tree, std::shared_ptr<const detail::Rooting> rooting)
    : tree_(std::move(tree)), rooting_(std::move(rooting)) {}

std::span<const Vertex> RootedTree::order() const noexcept { return rooting_->order; }

std::span<const Vertex> RootedTree::parents() const noexcept { return rooting_->parent; }

std::span<const Vertex> RootedTree::parent_edges() const noexcept { return rooting_->parent_edge; }

Vertex RootedTree::parent(Vertex v) const {
  detail::check_vertex(v, parents().size());
  return parents()[v];
}

Vertex RootedTree::parent_edge(Vertex v) const {
  detail::check_vertex(v, parents().size());
  return parent_edges()[v];
}

std::span<const Vertex> RootedTree::children(Vertex v) const {
  detail::check_vertex(v, parents().size());
  const Vertex* all = rooting_->children.data();
  return {all + rooting_->first_child[v], all + rooting_->first_child[v + 1]};
}

std::vector<Vertex> RootedTree::descendants(Vertex v) const { return descendants_with(v, {}); }

std::vector<Vertex> RootedTree::descendants_with(Vertex v, const Options& options) const {
  detail::Job job(options);
  std::vector<Vertex> found(children(v).begin(), children(v).end());
  for (std::size_t i = 0; i < found.size(); ++i) {
    job.tick("descendants", i, size());
    const auto next = children(found[i]);
    found.insert(found.end(), next.begin(), next.end());
  }
  return found;
}

std::vector<Vertex> RootedTree::leaves() const {
  std::vector<Vertex> found;
  for (Vertex v = 0; std::cmp_less(v, size()); ++v) {
    if (children(v).empty()) found.push_back(v);
  }
  return found;
}

}  // namespace mpmrf
