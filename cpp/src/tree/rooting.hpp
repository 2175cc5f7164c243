// Rooting a list of edges, and saying why that fails.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/vertex.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Rooting {
  std::vector<Vertex> order;
  std::vector<Vertex> parent;
  std::vector<Vertex> parent_edge;
  /// The children of v are children[first_child[v] .. first_child[v + 1]).
  std::vector<Vertex> first_child;
  std::vector<Vertex> children;
};

/// For edges whose ends are in range. Empty if they do not form a tree.
std::optional<Rooting> root_edges(std::size_t size, std::span<const Edge> edges, Vertex root,
                                  Job& job);

/// Throws the `VertexError` that explains why `root_edges` failed.
[[noreturn]] void throw_not_a_tree(std::size_t size, std::span<const Edge> edges, Job& job);

}  // namespace mpmrf::detail
