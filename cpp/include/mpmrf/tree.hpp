// A tree on the vertices 0, ..., d - 1, and its rooted views. Nothing here recurses.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "mpmrf/options.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

class RootedTree;

namespace detail {
struct TreeData;
struct Rooting;
}  // namespace detail

/// Immutable, and cheap to copy. A vertex out of range throws `std::invalid_argument`.
class Tree {
 public:
  /// O(d). Throws `VertexError` for a self-loop, a repeated edge, a cycle or unconnected parts.
  Tree(std::size_t size, std::vector<Edge> edges, const Options& options = {});

  /// Edges are (parent, child), in the order of the children. The root's parent is `kNone`.
  static Tree from_parents(std::span<const Vertex> parents);

  /// Vertex 0 is the hub, the first or the root, and edge i leads to vertex i + 1.
  static Tree star(std::size_t size);
  static Tree series(std::size_t size);
  /// Every vertex nearer to the root than `radius` has `k` children.
  static Tree kary(std::size_t k, std::size_t radius);
  /// Uniform over the size^(size - 2) labelled trees, and rooted at 0 like the others.
  static Tree random(std::size_t size, std::uint64_t seed);

  [[nodiscard]] std::size_t size() const noexcept;
  /// As given.
  [[nodiscard]] std::span<const Edge> edges() const noexcept;

  /// O(1) for the root 0, else O(d).
  [[nodiscard]] RootedTree rooted(Vertex root = 0) const;

  /// The vertices from `u` to `v`, both included, in time proportional to their depths.
  [[nodiscard]] std::vector<Vertex> path(Vertex u, Vertex v) const;

  /// The indices, ascending, of the edges among `vertices`, which must be distinct and connected.
  [[nodiscard]] std::vector<Vertex> edges_among(std::span<const Vertex> vertices) const;

  /// The tree of those edges, in which `vertices[i]` becomes vertex i.
  [[nodiscard]] Tree subtree(std::span<const Vertex> vertices) const;

  /// The same with options, which matter for millions of vertices.
  static Tree from_parents_with(std::span<const Vertex> parents, const Options& options);
  static Tree star_with(std::size_t size, const Options& options);
  static Tree series_with(std::size_t size, const Options& options);
  static Tree kary_with(std::size_t k, std::size_t radius, const Options& options);
  static Tree random_with(std::size_t size, std::uint64_t seed, const Options& options);
  [[nodiscard]] RootedTree rooted_with(Vertex root, const Options& options) const;
  [[nodiscard]] std::vector<Vertex> path_with(Vertex u, Vertex v, const Options& options) const;
  [[nodiscard]] Tree subtree_with(std::span<const Vertex> vertices, const Options& options) const;

 private:
  std::shared_ptr<const detail::TreeData> data_;
};

/// A tree with a root. Cheap to copy; its spans last as long as any copy does.
class RootedTree {
 public:
  [[nodiscard]] const Tree& tree() const noexcept { return tree_; }
  [[nodiscard]] std::size_t size() const noexcept { return tree_.size(); }
  [[nodiscard]] Vertex root() const noexcept { return order().front(); }

  /// Every vertex, after its parent. Ascending, if that is such an order.
  [[nodiscard]] std::span<const Vertex> order() const noexcept;

  /// The parent, and the index in `Tree::edges()` of the edge to it; `kNone` at the root.
  [[nodiscard]] Vertex parent(Vertex v) const;
  [[nodiscard]] Vertex parent_edge(Vertex v) const;
  /// The same for all vertices.
  [[nodiscard]] std::span<const Vertex> parents() const noexcept;
  [[nodiscard]] std::span<const Vertex> parent_edges() const noexcept;

  /// Ascending. O(1).
  [[nodiscard]] std::span<const Vertex> children(Vertex v) const;
  /// Without `v` itself, generation by generation.
  [[nodiscard]] std::vector<Vertex> descendants(Vertex v) const;
  [[nodiscard]] std::vector<Vertex> descendants_with(Vertex v, const Options& options) const;
  /// The vertices with no children, ascending.
  [[nodiscard]] std::vector<Vertex> leaves() const;

  [[nodiscard]] RootedTree reroot(Vertex root) const { return tree_.rooted(root); }

 private:
  friend class Tree;
  RootedTree(Tree tree, std::shared_ptr<const detail::Rooting> rooting);

  Tree tree_;
  std::shared_ptr<const detail::Rooting> rooting_;
};

}  // namespace mpmrf
