// Vertices and edges.
#pragma once

#include <cstdint>

namespace mpmrf {

/// The d vertices of a tree are 0, ..., d - 1.
using Vertex = std::int32_t;

/// The parent of a root, and the index of the edge to that parent.
inline constexpr Vertex kNone = -1;

/// Edges have no direction: (u, v) and (v, u) are the same one.
struct Edge {
  Vertex u;
  Vertex v;
};

}  // namespace mpmrf
