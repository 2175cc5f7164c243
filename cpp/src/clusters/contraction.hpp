// An order in which to multiply out the eta recursion when its values are polynomials.
//
// Vertex by vertex, a hub or a long path would cost O(d^2). Here a hub's children are multiplied in
// halves, and a long path is cut in halves that are then joined, so that every vertex takes part in
// O(log d) steps.
#pragma once

#include <cstdint>
#include <vector>

#include "clusters/layout.hpp"

namespace mpmrf::detail {

struct Contraction {
  /// Pieces of at most `twig_size` vertices are single steps.
  Contraction(const Layout& layout, Vertex twig_size, Job& job);

  enum class Kind : std::uint8_t {
    twig,         ///< Some small sibling subtrees.
    open_twig,    ///< A small subtree without the lower part of its heavy path.
    vertex,       ///< A vertex over the product of all its children, if it has any.
    open_vertex,  ///< The same without its heavy child, which a later `join` attaches.
    product,      ///< Two groups of siblings.
    join,         ///< An open piece of a heavy path, and the piece below it.
  };

  struct Step {
    std::int32_t first;  ///< The steps from `first` up to this one are all that it depends on.
    Vertex position;     ///< The vertices that this step itself brings in.
    Vertex count;
    Kind kind;

    [[nodiscard]] bool is_twig() const { return kind <= Kind::open_twig; }
    [[nodiscard]] bool is_open() const {
      return kind == Kind::open_twig || kind == Kind::open_vertex;
    }
  };

  /// Steps that run together on one thread: a step with all that it depends on, or a single step
  /// on the results of the tasks `left` and `right`.
  struct Task {
    std::int32_t first;
    std::int32_t last;
    std::int32_t left = -1;
    std::int32_t right = -1;
  };

  /// The operands of a step, or -1. A vertex has only a right one.
  [[nodiscard]] std::int32_t right(std::int32_t step) const {
    return steps[step].first < step ? step - 1 : -1;
  }
  [[nodiscard]] std::int32_t left(std::int32_t step) const {
    return steps[step].kind >= Kind::product ? steps[step - 1].first - 1 : -1;
  }

  std::vector<Step> steps;                        ///< Each after its operands.
  std::vector<Task> tasks;                        ///< Likewise.
  std::vector<std::vector<std::int32_t>> rounds;  ///< Tasks that need only earlier rounds.
};

}  // namespace mpmrf::detail
