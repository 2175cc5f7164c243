#include "mpmrf/tree.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "mpmrf/errors.hpp"
#include "tree/checks.hpp"
#include "tree/rooting.hpp"

namespace mpmrf {

struct detail::TreeData {
  std::vector<Edge> edges;
  Rooting at_zero;  // Made by the check that the edges form a tree.
};

namespace {

/// Where each of some vertices stands among them. A few take time for themselves alone, and many
/// are spared the cache misses of a hash table.
class Positions {
 public:
  Positions(std::span<const Vertex> vertices, std::size_t size) {
    detail::check_tree_size(vertices.size());
    if (vertices.size() > size / 64) of_all_.assign(size, kNone);
    for (Vertex i = 0; const Vertex v : vertices) {
      detail::check_vertex(v, size);
      if (contains(v)) throw VertexError("vertex {} is repeated", {v});
      (of_all_.empty() ? of_few_[v] : of_all_[v]) = i++;
    }
  }

  [[nodiscard]] bool contains(Vertex v) const {
    return v != kNone && (of_all_.empty() ? of_few_.contains(v) : of_all_[v] != kNone);
  }
  [[nodiscard]] Vertex at(Vertex v) const { return of_all_.empty() ? of_few_.at(v) : of_all_[v]; }

 private:
  std::vector<Vertex> of_all_;
  std::unordered_map<Vertex, Vertex> of_few_;
};

}  // namespace

Tree::Tree(std::size_t size, std::vector<Edge> edges) {
  detail::check_tree_size(size);
  for (const auto [u, v] : edges) {
    detail::check_vertex(u, size);
    detail::check_vertex(v, size);
  }
  auto rooting = detail::root_edges(size, edges, 0);
  if (!rooting) detail::throw_not_a_tree(size, edges);
  data_ = std::make_shared<detail::TreeData>(
      detail::TreeData{.edges = std::move(edges), .at_zero = std::move(*rooting)});
}

std::size_t Tree::size() const noexcept { return data_->edges.size() + 1; }

std::span<const Edge> Tree::edges() const noexcept { return data_->edges; }

RootedTree Tree::rooted(Vertex root) const {
  detail::check_vertex(root, size());
  if (root == 0) return {*this, {data_, &data_->at_zero}};
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the constructor has shown it to be a tree.
  return {*this, std::make_shared<detail::Rooting>(*detail::root_edges(size(), edges(), root))};
}

std::vector<Vertex> Tree::path(Vertex u, Vertex v) const {
  const auto ancestry = [&](Vertex from) {
    detail::check_vertex(from, size());
    std::vector<Vertex> line;
    for (; from != kNone; from = data_->at_zero.parent[from]) line.push_back(from);
    return line;
  };
  std::vector<Vertex> up = ancestry(u);
  const std::vector<Vertex> down = ancestry(v);
  const auto [up_end, descent] = std::mismatch(up.rbegin(), up.rend(), down.rbegin(), down.rend());
  up.erase(up_end.base() + 1, up.end());  // Keeps the nearest common ancestor.
  up.insert(up.end(), descent, down.rend());
  return up;
}

std::vector<Vertex> Tree::edges_among(std::span<const Vertex> vertices) const {
  const Positions position(vertices, size());
  std::vector<Vertex> among;
  Vertex top = kNone;  // In a connected part, one vertex alone has its parent outside.
  for (const Vertex v : vertices) {
    if (position.contains(data_->at_zero.parent[v])) {
      among.push_back(data_->at_zero.parent_edge[v]);
    } else if (top == kNone) {
      top = v;
    } else {
      const std::vector<Vertex> between = path(top, v);
      const Vertex gap =
          *std::ranges::find_if(between, [&](Vertex w) { return !position.contains(w); });
      throw VertexError(
          "the vertices are not connected: the path from {} to {} goes through {}, which is not "
          "among them",
          {top, v, gap});
    }
  }
  std::ranges::sort(among);
  return among;
}

Tree Tree::subtree(std::span<const Vertex> vertices) const {
  const Positions position(vertices, size());
  std::vector<Edge> kept;
  for (const Vertex e : edges_among(vertices)) {
    kept.push_back({position.at(edges()[e].u), position.at(edges()[e].v)});
  }
  return {vertices.size(), std::move(kept)};
}

}  // namespace mpmrf
