// The product of alpha along the path between any two nodes of a tree, as one multiplication.
#pragma once

#include <span>
#include <vector>

#include "mpmrf/vertex.hpp"

namespace mpmrf::detail {

/// One level of a centroid decomposition. Each connected part has a centre, whose edges are cut for
/// the next level and leave pieces of at most half the part. The path between two nodes goes
/// through the centre of the last part that holds both.
struct Level {
  std::vector<Vertex> centre;   ///< Of each node's part.
  std::vector<double> product;  ///< From each node to that centre.
};

/// Node 0 is the root, `parent[v] < v` for the others, and `alpha[v]` is on the edge to the parent.
/// At the first of the O(log n) levels there is one part, and at the last each node is alone.
std::vector<Level> decompose(std::span<const Vertex> parent, std::span<const double> alpha);

}  // namespace mpmrf::detail
