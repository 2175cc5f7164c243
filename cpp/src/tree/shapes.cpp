// The named ways to make a tree.
#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "mpmrf/tree.hpp"
#include "sampling/random.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

/// Vertices fill the generations in order, `k` to a parent.
Tree fill_generations(std::size_t size, std::size_t k) {
  detail::check_tree_size(size);
  std::vector<Edge> edges(size - 1);
  for (std::size_t e = 0; e < edges.size(); ++e) {
    edges[e] = {static_cast<Vertex>(e / k), static_cast<Vertex>(e + 1)};
  }
  return {size, std::move(edges)};
}

}  // namespace

Tree Tree::from_parents(std::span<const Vertex> parents) {
  detail::check_tree_size(parents.size());
  std::vector<Edge> edges;
  edges.reserve(parents.size());
  Vertex root = kNone;
  for (Vertex v = 0; std::cmp_less(v, parents.size()); ++v) {
    if (parents[v] < kNone || std::cmp_greater_equal(parents[v], parents.size())) {
      throw VertexError("the parent of vertex {} is " + std::to_string(parents[v]) +
                            "; it must be a vertex from 0 to " +
                            std::to_string(parents.size() - 1) + ", or -1 for the root",
                        {v});
    }
    if (parents[v] != kNone) {
      edges.push_back({parents[v], v});
    } else if (root == kNone) {
      root = v;
    } else {
      throw VertexError("vertices {} and {} both have the parent -1; a tree has one root",
                        {root, v});
    }
  }
  if (root == kNone) {
    throw std::invalid_argument("no vertex has the parent -1; a tree has one root");
  }
  return {parents.size(), std::move(edges)};
}

Tree Tree::star(std::size_t size) { return fill_generations(size, size); }

Tree Tree::series(std::size_t size) { return fill_generations(size, 1); }

Tree Tree::kary(std::size_t k, std::size_t radius) {
  if (k == 0) throw std::invalid_argument("k is 0; a k-ary tree needs k of at least 1");
  if (k == 1) return series(std::min(radius, detail::kMaxVertices) + 1);
  std::size_t size = 1;
  for (std::size_t depth = 0; depth < radius; ++depth) {
    size = k > detail::kMaxVertices / size ? detail::kMaxVertices + 1 : (size * k) + 1;
    detail::check_tree_size(size);
  }
  return fill_generations(size, k);
}

// Wilson's algorithm on the complete graph: walk at random from each vertex until the tree is met,
// and keep the last exit from each vertex on the way.
Tree Tree::random(std::size_t size, std::uint64_t seed) {
  detail::check_tree_size(size);
  detail::RandomStream random(seed, 0, kNone);
  std::vector<Vertex> parents(size, kNone);
  std::vector<bool> joined(size);
  joined[0] = true;
  for (Vertex first = 1; std::cmp_less(first, size); ++first) {
    for (Vertex v = first; !joined[v]; v = parents[v]) {
      parents[v] = static_cast<Vertex>(random.below(size));
    }
    for (Vertex v = first; !joined[v]; v = parents[v]) joined[v] = true;
  }
  return from_parents(parents);
}

}  // namespace mpmrf
