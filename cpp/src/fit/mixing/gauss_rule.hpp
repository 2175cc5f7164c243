// A few points that stand for many.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace mpmrf::detail {

struct Node {
  double at;
  double weight;
};

/// The `size` nodes whose first 2 `size` moments are those of `law`. That has more nodes, in rising
/// order, and its weights are positive and add up to 1.
std::vector<Node> gauss_rule(std::span<const Node> law, std::size_t size);

}  // namespace mpmrf::detail
