// The named ways to make a tree.
#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "mpmrf/tree.hpp"
#include "runtime/vectors.hpp"
#include "sampling/random.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

constexpr std::string_view kTreeStage = "building the tree";

/// Vertices fill the generations in order, `k` to a parent.
Tree fill_generations(std::size_t size, std::size_t k, const Options& options) {
  detail::check_tree_size(size);
  detail::Job job(options);
  const auto edge = [k](std::size_t e) {
    return Edge{static_cast<Vertex>(e / k), static_cast<Vertex>(e + 1)};
  };
  return {size, detail::tabulated(size - 1, kTreeStage, job, edge), options};
}

}  // namespace

Tree Tree::from_parents(std::span<const Vertex> parents) { return from_parents_with(parents, {}); }
Tree Tree::star(std::size_t size) { return star_with(size, {}); }
Tree Tree::series(std::size_t size) { return series_with(size, {}); }
Tree Tree::kary(std::size_t k, std::size_t radius) { return kary_with(k, radius, {}); }
Tree Tree::random(std::size_t size, std::uint64_t seed) { return random_with(size, seed, {}); }

Tree Tree::from_parents_with(std::span<const Vertex> parents, const Options& options) {
  detail::check_tree_size(parents.size());
  detail::Job job(options);
  std::vector<Edge> edges;
  edges.reserve(parents.size());
  Vertex root = kNone;
  for (Vertex v = 0; std::cmp_less(v, parents.size()); ++v) {
    job.tick(kTreeStage, v, parents.size());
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
  return {parents.size(), std::move(edges), options};
}

Tree Tree::star_with(std::size_t size, const Options& options) {
  return fill_generations(size, size, options);
}

Tree Tree::series_with(std::size_t size, const Options& options) {
  return fill_generations(size, 1, options);
}

Tree Tree::kary_with(std::size_t k, std::size_t radius, const Options& options) {
  if (k == 0) throw std::invalid_argument("k is 0; a k-ary tree needs k of at least 1");
  if (k == 1) return series_with(std::min(radius, detail::kMaxVertices) + 1, options);
  std::size_t size = 1;
  for (std::size_t depth = 0; depth < radius; ++depth) {
    size = k > detail::kMaxVertices / size ? detail::kMaxVertices + 1 : (size * k) + 1;
    detail::check_tree_size(size);
  }
  return fill_generations(size, k, options);
}

// Wilson's algorithm on the complete graph: walk at random from each vertex until the tree is met,
// and keep the last exit from each vertex on the way.
Tree Tree::random_with(std::size_t size, std::uint64_t seed, const Options& options) {
  detail::check_tree_size(size);
  detail::Job job(options);
  detail::RandomStream random(seed, 0, kNone);
  std::vector<Vertex> parents = detail::filled(size, kNone, job);
  std::vector<bool> joined(size);
  joined[0] = true;
  std::size_t steps = 0;  // About two for each vertex, and half of them in the first walk.
  for (Vertex first = 1; std::cmp_less(first, size); ++first) {
    for (Vertex v = first; !joined[v]; v = parents[v]) {
      job.tick(kTreeStage, steps++, 2 * size);
      parents[v] = static_cast<Vertex>(random.below(size));
    }
    for (Vertex v = first; !joined[v]; v = parents[v]) joined[v] = true;
  }
  return from_parents_with(parents, options);
}

}  // namespace mpmrf
