// A connected part of a tree.
#pragma once

#include <span>
#include <vector>

#include "mpmrf/tree.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Subtree {
  Tree tree;
  std::vector<Vertex> edges;  ///< The index of each of its edges in the whole tree.
};

/// What `Tree::subtree` and `Tree::edges_among` give, for the work of one.
Subtree subtree_of(const Tree& whole, std::span<const Vertex> vertices, Job& job);

}  // namespace mpmrf::detail
