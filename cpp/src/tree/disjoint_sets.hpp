// The connected parts of a graph, as its edges arrive.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "mpmrf/vertex.hpp"

namespace mpmrf::detail {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : link_(size) {
    std::iota(link_.begin(), link_.end(), 0);
  }

  /// The smallest vertex in the part that holds `v`.
  Vertex find(Vertex v) {
    while (link_[v] != v) v = link_[v] = link_[link_[v]];
    return v;
  }

  /// False if the two were in one part already.
  bool join(Vertex u, Vertex v) {
    u = find(u);
    v = find(v);
    link_[std::max(u, v)] = std::min(u, v);
    return u != v;
  }

 private:
  std::vector<Vertex> link_;
};

}  // namespace mpmrf::detail
