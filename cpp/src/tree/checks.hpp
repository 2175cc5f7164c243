// Checks on the vertices and sizes that a caller passes in.
#pragma once

#include <cstddef>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf::detail {

inline constexpr std::size_t kMaxVertices = std::numeric_limits<Vertex>::max();

inline void check_tree_size(std::size_t size) {
  if (size == 0) throw std::invalid_argument("a tree needs at least one vertex");
  if (size > kMaxVertices) {
    throw LimitError("a tree can have at most " + std::to_string(kMaxVertices) + " vertices");
  }
}

inline void check_vertex(Vertex v, std::size_t size) {
  if (v < 0 || std::cmp_greater_equal(v, size)) {
    throw std::invalid_argument("there is no vertex " + std::to_string(v) +
                                "; the vertices are 0 to " + std::to_string(size - 1));
  }
}

}  // namespace mpmrf::detail
