#include "mpmrf/tree.hpp"

#include <algorithm>
#include <utility>

#include "tree/checks.hpp"
#include "tree/rooting.hpp"

namespace mpmrf {

struct detail::TreeData {
  std::vector<Edge> edges;
  Rooting at_zero;  // Made by the check that the edges form a tree.
};

Tree::Tree(std::size_t size, std::vector<Edge> edges, const Options& options) {
  detail::check_tree_size(size);
  for (const auto [u, v] : edges) {
    detail::check_vertex(u, size);
    detail::check_vertex(v, size);
  }
  detail::Job job(options);
  auto rooting = detail::root_edges(size, edges, 0, job);
  if (!rooting) detail::throw_not_a_tree(size, edges, job);
  data_ = std::make_shared<detail::TreeData>(
      detail::TreeData{.edges = std::move(edges), .at_zero = std::move(*rooting)});
}

std::size_t Tree::size() const noexcept { return data_->edges.size() + 1; }

std::span<const Edge> Tree::edges() const noexcept { return data_->edges; }

RootedTree Tree::rooted(Vertex root) const { return rooted_with(root, {}); }

RootedTree Tree::rooted_with(Vertex root, const Options& options) const {
  detail::check_vertex(root, size());
  if (root == 0) return {*this, {data_, &data_->at_zero}};
  detail::Job job(options);
  auto rooting = detail::root_edges(size(), edges(), root, job);
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the constructor has shown it to be a tree.
  return {*this, std::make_shared<detail::Rooting>(std::move(*rooting))};
}

std::vector<Vertex> Tree::path(Vertex u, Vertex v) const { return path_with(u, v, {}); }

std::vector<Vertex> Tree::path_with(Vertex u, Vertex v, const Options& options) const {
  detail::Job job(options);
  const auto ancestry = [&](Vertex from) {
    detail::check_vertex(from, size());
    std::vector<Vertex> line;
    for (; from != kNone; from = data_->at_zero.parent[from]) {
      job.tick("path", line.size(), size());
      line.push_back(from);
    }
    return line;
  };
  std::vector<Vertex> up = ancestry(u);
  const std::vector<Vertex> down = ancestry(v);
  const auto [up_end, descent] = std::mismatch(up.rbegin(), up.rend(), down.rbegin(), down.rend());
  up.erase(up_end.base() + 1, up.end());  // Keeps the nearest common ancestor.
  up.insert(up.end(), descent, down.rend());
  return up;
}

}  // namespace mpmrf
