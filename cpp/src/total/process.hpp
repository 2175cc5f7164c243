// A branching process whose marks all have an end: what the methods for the total's law work on.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "total/contraction.hpp"
#include "total/layout.hpp"

namespace mpmrf::detail {

inline Index longest(std::span<const Mark> marks) {
  return std::ssize(*std::ranges::max_element(marks, {}, [](const Mark& m) { return m.size(); }));
}

struct Process {
  const Layout& layout;
  const Contraction& plan;
  std::vector<Mark> marks;
  /// The total is a multiple of this, and the methods count in these multiples.
  Index span;

  /// Whether every event adds exactly 1.
  [[nodiscard]] bool counts() const {
    return marks.size() == 1 && marks[0].size() == 2 && marks[0][0] == 0;
  }
};

}  // namespace mpmrf::detail
