#include "clusters/contraction.hpp"

#include <algorithm>
#include <utility>

namespace mpmrf::detail {
namespace {

/// A join costs several products, so a path is cut only if this many vertices lie above the cut.
constexpr int kLongPath = 8;
constexpr Vertex kVerticesPerTask = 2048;

// NOLINTBEGIN(misc-no-recursion): every few calls halve the range, so the depth is O(log d).
class Planner {
 public:
  Planner(const Layout& layout, Vertex twig_size, Contraction& plan, Job& job)
      : size_(layout.size),
        heavy_(layout.size.size()),
        twig_size_(twig_size),
        plan_(plan),
        job_(job) {
    for (Vertex p = 0; p < std::ssize(heavy_); ++p) {
      heavy_[p] = p + 1;
      if (p > 0 && layout.vertices[p].heavy) heavy_[layout.parent[p]] = p;
    }
  }

  /// The subtree at `top`, cut off at `end` on its heavy path if `open`.
  void piece(Vertex top, Vertex end, bool open) {
    if (twig(top, end, open)) return;
    const std::int32_t first = next_step();
    Vertex cut = heavy_[top];
    int above = 1;
    for (; cut < end && nearer(heavy_[cut], cut, top, end); ++above) cut = heavy_[cut];
    if (cut == end || (!open && above < kLongPath)) {
      if (top + 1 < end) siblings(top + 1, end);
      plan_.steps.push_back({first, top, 1, open ? Kind::open_vertex : Kind::vertex});
      return;
    }
    piece(top, cut, true);
    piece(cut, end, open);
    plan_.steps.push_back({first, top, 0, Kind::join});
  }

  /// Adds the tasks for `step`, and returns the last of them with its round.
  std::pair<std::int32_t, std::size_t> schedule(std::int32_t step) {
    Contraction::Task task{plan_.steps[step].first, step};
    std::size_t round = 0;
    if (step - task.first >= 2 * kVerticesPerTask / (1 + twig_size_ / 2)) {
      const auto input = [&](std::int32_t operand) {
        if (operand < 0) return -1;
        const auto [index, its_round] = schedule(operand);
        round = std::max(round, its_round + 1);
        return index;
      };
      task = {step, step, input(plan_.left(step)), input(plan_.right(step))};
    }
    const auto index = static_cast<std::int32_t>(plan_.tasks.size());
    plan_.tasks.push_back(task);
    plan_.rounds.resize(std::max(plan_.rounds.size(), round + 1));
    plan_.rounds[round].push_back(index);
    return {index, round};
  }

  [[nodiscard]] std::int32_t next_step() const {
    return static_cast<std::int32_t>(plan_.steps.size());
  }

 private:
  using Kind = Contraction::Kind;

  /// Whether `later` is nearer than `earlier` to the middle of the range.
  static bool nearer(Vertex later, Vertex earlier, Vertex begin, Vertex end) {
    return later - begin < end - earlier && later < end;
  }

  bool twig(Vertex begin, Vertex end, bool open) {
    if (end - begin > kVerticesPerTask)
      job_.checkpoint("plan", as_real(begin) / as_real(std::ssize(size_)));
    if (end - begin > twig_size_) return false;
    plan_.steps.push_back({next_step(), begin, end - begin, open ? Kind::open_twig : Kind::twig});
    return true;
  }

  void siblings(Vertex begin, Vertex end) {
    if (twig(begin, end, false)) return;
    Vertex cut = begin + size_[begin];
    if (cut == end) {
      piece(begin, end, false);
      return;
    }
    const std::int32_t first = next_step();
    while (nearer(cut + size_[cut], cut, begin, end)) cut += size_[cut];
    siblings(begin, cut);
    siblings(cut, end);
    plan_.steps.push_back({first, begin, 0, Kind::product});
  }

  const std::vector<Vertex>& size_;
  std::vector<Vertex> heavy_;  // The heavy child's position; for a leaf, the end of its subtree.
  Vertex twig_size_;
  Contraction& plan_;
  Job& job_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

Contraction::Contraction(const Layout& layout, Vertex twig_size, Job& job) {
  Planner planner(layout, twig_size, *this, job);
  planner.piece(0, layout.size[0], false);
  planner.schedule(planner.next_step() - 1);
}

}  // namespace mpmrf::detail
