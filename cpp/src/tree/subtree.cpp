#include "tree/subtree.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "mpmrf/errors.hpp"
#include "runtime/vectors.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// Where each of some vertices stands among them. A few take time for themselves alone, and many
/// are spared the cache misses of a hash table.
class Positions {
 public:
  Positions(std::span<const Vertex> vertices, std::size_t size, Job& job) {
    check_tree_size(vertices.size());
    if (vertices.size() > size / 64) of_all_ = filled(size, kNone, job);
    for (Vertex i = 0; const Vertex v : vertices) {
      job.tick("subtree", i, vertices.size());
      check_vertex(v, size);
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

std::vector<Vertex> inner_edges(const Tree& whole, std::span<const Vertex> vertices,
                                const Positions& position, Job& job) {
  const RootedTree rooted = whole.rooted();
  const auto parents = rooted.parents();
  const auto parent_edges = rooted.parent_edges();
  std::vector<Vertex> among;
  among.reserve(vertices.size());
  Vertex top = kNone;  // In a connected part, one vertex alone has its parent outside.
  for (const Vertex v : vertices) {
    job.tick("subtree", among.size(), vertices.size());
    if (position.contains(parents[v])) {
      among.push_back(parent_edges[v]);
    } else if (top == kNone) {
      top = v;
    } else {
      const std::vector<Vertex> between = whole.path_with(top, v, job.options());
      const Vertex gap =
          *std::ranges::find_if(between, [&](Vertex w) { return !position.contains(w); });
      throw VertexError(
          "the vertices are not connected: the path from {} to {} goes through {}, which is not "
          "among them",
          {top, v, gap});
    }
  }
  std::size_t comparisons = 0;
  std::ranges::sort(among, watched_less(comparisons, job));
  return among;
}

}  // namespace

Subtree subtree_of(const Tree& whole, std::span<const Vertex> vertices, Job& job) {
  const Positions position(vertices, whole.size(), job);
  std::vector<Vertex> among = inner_edges(whole, vertices, position, job);
  const auto edges = whole.edges();
  std::vector<Edge> kept = tabulated(among.size(), "subtree", job, [&](std::size_t i) {
    const auto [u, v] = edges[among[i]];
    return Edge{position.at(u), position.at(v)};
  });
  return {.tree = Tree(vertices.size(), std::move(kept), job.options()), .edges = std::move(among)};
}

}  // namespace detail

std::vector<Vertex> Tree::edges_among(std::span<const Vertex> vertices) const {
  const Options defaults;
  detail::Job job(defaults);
  return detail::inner_edges(*this, vertices, detail::Positions(vertices, size(), job), job);
}

Tree Tree::subtree(std::span<const Vertex> vertices) const { return subtree_with(vertices, {}); }

Tree Tree::subtree_with(std::span<const Vertex> vertices, const Options& options) const {
  detail::Job job(options);
  return detail::subtree_of(*this, vertices, job).tree;
}

}  // namespace mpmrf
