#include "tree/rooting.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "mpmrf/errors.hpp"
#include "runtime/vectors.hpp"
#include "tree/disjoint_sets.hpp"

namespace mpmrf::detail {
namespace {

/// The edges that remain at a vertex, as their number and the XOR of their indices and far ends.
/// When one edge remains the XORs are that edge, so leaves can be peeled with no adjacency lists.
struct Incidence {
  Vertex degree = 0;
  Vertex edge = 0;
  Vertex neighbour = 0;

  void change(Vertex step, Vertex index, Vertex far_end) {
    degree += step;
    edge ^= index;
    neighbour ^= far_end;
  }
};

/// Removes leaves other than `root` until there are none, the largest first, and calls
/// removed(leaf, neighbour, edge) for each. Of a tree, only the root remains.
template <class Removed>
std::vector<Incidence> peel(std::size_t size, std::span<const Edge> edges, Vertex root, Job& job,
                            Removed removed) {
  auto at = zeros<Incidence>(size, job);
  for (Vertex e = 0; const auto [u, v] : edges) {
    job.tick("rooting", e, size);
    at[u].change(1, e, v);
    at[v].change(1, e++, u);
  }
  std::size_t peeled = 0;
  for (auto scan = static_cast<Vertex>(size - 1); scan >= 0; --scan) {
    for (Vertex v = scan; v >= scan && v != root && at[v].degree == 1; v = at[v].neighbour) {
      job.tick("rooting", peeled++, size);
      at[v].degree = 0;
      at[at[v].neighbour].change(-1, at[v].edge, v);
      removed(v, at[v].neighbour, at[v].edge);
    }
  }
  return at;
}

void list_children(Rooting& rooting, Job& job) {
  const std::size_t size = rooting.parent.size();
  auto& first = rooting.first_child;
  first = zeros<Vertex>(size + 1, job);
  rooting.children = zeros<Vertex>(size - 1, job);
  for (std::size_t done = 0; const Vertex parent : rooting.parent) {
    job.tick("rooting", done++, size);
    if (parent != kNone) ++first[parent];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (auto v = static_cast<Vertex>(size - 1); v >= 0; --v) {
    job.tick("rooting", size - v, size);
    if (const Vertex parent = rooting.parent[v]; parent != kNone) {
      rooting.children[--first[parent]] = v;
    }
  }
}

/// For edges whose only cycle is the one that the last of them closes.
[[noreturn]] void throw_cycle(std::size_t size, std::span<const Edge> edges, Job& job) {
  const auto [u, v] = edges.back();
  if (u == v) throw VertexError("edge ({}, {}) is a self-loop; a tree has none", {u, v});

  const std::vector<Incidence> at = peel(size, edges, kNone, job, [](Vertex, Vertex, Vertex) {});
  std::vector<Vertex> cycle{u, v};
  while (cycle.back() != u) {
    job.tick("rooting", cycle.size(), size);
    cycle.push_back(at[cycle.back()].neighbour ^ cycle[cycle.size() - 2]);
  }
  if (cycle.size() == 3) {
    throw VertexError("edge ({}, {}) is repeated; a tree has each edge once", {u, v});
  }

  constexpr std::size_t kMostNamed = 8;
  std::string pattern = "edge ({}, {}) closes the cycle ";
  std::vector<Vertex> named{u, v};
  for (std::size_t i = 0; i < std::min(cycle.size() - 1, kMostNamed); ++i) {
    pattern += "{} - ";
    named.push_back(cycle[i]);
  }
  if (cycle.size() - 1 > kMostNamed) pattern += "... - ";
  named.push_back(u);
  throw VertexError(pattern + "{}; a tree has no cycles", named);
}

}  // namespace

std::optional<Rooting> root_edges(std::size_t size, std::span<const Edge> edges, Vertex root,
                                  Job& job) {
  if (edges.size() + 1 != size) return std::nullopt;
  Rooting rooting;
  rooting.order = filled(size, root, job);
  rooting.parent = filled(size, kNone, job);
  rooting.parent_edge = filled(size, kNone, job);
  std::size_t remaining = size;
  peel(size, edges, root, job, [&](Vertex leaf, Vertex parent, Vertex edge) {
    rooting.order[--remaining] = leaf;
    rooting.parent[leaf] = parent;
    rooting.parent_edge[leaf] = edge;
  });
  if (remaining != 1) return std::nullopt;
  list_children(rooting, job);
  return rooting;
}

void throw_not_a_tree(std::size_t size, std::span<const Edge> edges, Job& job) {
  DisjointSets parts(size);
  for (std::size_t e = 0; e < edges.size(); ++e) {
    job.tick("rooting", e, edges.size());
    if (!parts.join(edges[e].u, edges[e].v)) throw_cycle(size, edges.first(e + 1), job);
  }
  Vertex stray = 1;
  while (parts.find(stray) == 0) job.tick("rooting", stray++, size);
  throw VertexError("vertex {} is not connected to vertex {}; the edges leave " +
                        std::to_string(size - edges.size()) +
                        " separate parts, and a tree has one (an edge with alpha 0 joins "
                        "independent parts)",
                    {stray, 0});
}

}  // namespace mpmrf::detail
