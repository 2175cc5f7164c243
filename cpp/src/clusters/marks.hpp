// The distinct severities of a total, on one common lattice. Counts are the case of a loss of 1.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/severity.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// From so many marks on, passes over them cost more than all else.
inline constexpr std::size_t kManyMarks = 16;

inline Index longest(std::span<const Mark> marks) {
  return std::ssize(*std::ranges::max_element(marks, {}, [](const Mark& m) { return m.size(); }));
}

inline bool are_counts(std::span<const Mark> marks) {
  return marks.size() == 1 && marks[0].size() == 2 && marks[0][0] == 0;
}

/// Long passes over many marks run on the threads. The split decides the order of sums, so it
/// cannot depend on their number.
inline std::size_t groups_of(std::span<const Mark> marks) {
  return marks.size() >= kManyMarks && longest(marks) > 1024 ? 8 : 1;
}

/// Calls task(group, mark) for every mark, in order within a group.
template <class Task>
void in_groups(std::span<const Mark> marks, std::size_t groups, Job& job, const Task& task) {
  job.parallel_for(groups, "severities", [&](std::size_t group) {
    for (std::size_t i = group; i < marks.size(); i += groups) {
      job.checkpoint("severities", static_cast<double>(i) / static_cast<double>(marks.size()));
      task(group, i);
    }
  });
}

inline std::vector<Moments> moments_of_each(std::span<const Mark> marks, Job& job) {
  std::vector<Moments> moments(marks.size());
  in_groups(marks, groups_of(marks), job,
            [&](std::size_t /*group*/, std::size_t i) { moments[i] = moments_of(marks[i]); });
  return moments;
}

class Marks {
 public:
  /// No severity, one for all vertices, or one for each.
  explicit Marks(std::span<const Severity> severities);

  /// From one severity for all vertices or one for each: each vertex's, times its weight.
  static std::vector<Severity> weighted(std::span<const Severity> severities,
                                        std::span<const double> weights);

  /// The index of each vertex's mark; empty if there is only one.
  [[nodiscard]] std::span<const std::int32_t> of_vertices() const { return of_vertices_; }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }

  /// The largest amount that divides every loss. All that follows is in these steps.
  [[nodiscard]] double step() const { return step_; }
  /// Whether every loss is exactly one step.
  [[nodiscard]] bool unit() const { return top_ == 1 && size() == 1 && moments_[0].mean == 1; }
  [[nodiscard]] Index top() const { return top_; }
  [[nodiscard]] bool limited() const { return limited_; }
  /// Whether all of the laws are in memory, so that none will call the user's function.
  [[nodiscard]] bool tabulated() const {
    return std::ranges::all_of(entries_, [](const Entry& x) { return x.loss->tabulated(); });
  }
  [[nodiscard]] std::span<const Moments> moments() const { return moments_; }

  /// As in `Loss`, for one mark. The cap may lie a little above the horizon.
  [[nodiscard]] Mark capped(std::size_t mark, Index horizon, Job& job) const;
  [[nodiscard]] std::vector<double> sf(std::size_t mark, std::span<const double> k, Job& job) const;
  [[nodiscard]] double excess(std::size_t mark, Index horizon, Job& job) const;
  [[nodiscard]] std::optional<Index> horizon_for(std::size_t mark, double growth, Job& job) const;

  /// The mark is `scale(mark)` times this.
  [[nodiscard]] const Loss& loss(std::size_t mark) const { return *entries_[mark].loss; }
  [[nodiscard]] double scale(std::size_t mark) const {
    return as_real(entries_[mark].stride) / as_real(entries_[mark].divisor);
  }

 private:
  /// `divisor` of the loss's own steps are `stride` common ones.
  struct Entry {
    std::shared_ptr<const Loss> loss;
    Index divisor = 1;
    Index stride = 1;

    [[nodiscard]] Index own(Index common) const;
    [[nodiscard]] Index common(Index own) const;
  };

  std::vector<Entry> entries_;
  std::vector<std::int32_t> of_vertices_;
  std::vector<Moments> moments_;
  double step_ = 1;
  Index top_ = 0;
  bool limited_ = true;
};

}  // namespace mpmrf::detail
