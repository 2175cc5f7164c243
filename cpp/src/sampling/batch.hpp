// Algorithm 2, a vertex at a time over a batch of rows, so that each edge's table stays in the
// cache.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <optional>
#include <vector>

#include "model/links.hpp"
#include "sampling/counts.hpp"
#include "sampling/mixed_rows.hpp"
#include "sampling/random.hpp"
#include "sampling/transition_table.hpp"
#include "sampling/variates.hpp"

namespace mpmrf::detail {

/// Draws whole columns of a batch of rows. `Count` is narrow if all means are small.
template <class Count>
class Batch {
 public:
  /// The means must outlive this. `factors` has one for each row, or none if there is no mixing.
  Batch(std::span<const double> means, std::span<const double> factors, std::uint64_t seed,
        std::uint64_t first_row, std::size_t rows)
      : lam_(means),
        seed_(seed),
        first_row_(first_row),
        rows_(rows),
        stride_(rows | (rows < 256 ? 0 : 64)),  // Keeps the columns off each other's cache sets.
        counts_(std::make_unique_for_overwrite<Counts>(stride_ * means.size())),
        largest_(means.size()),
        bytes_(seed, first_row, rows),
        drawn_(rows) {
    if (!factors.empty()) mixed_.emplace(factors, seed, first_row);
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] const Count* column(std::size_t v) const { return &counts_[v * stride_]; }

  /// Each link comes after the one that draws its parent.
  template <class Links>
  void draw(const Links& links, Job& job) {
    constexpr std::size_t kLinksPerCheckpoint = 64;
    for (std::size_t i = 0; i < links.size(); ++i) {
      if (i % kLinksPerCheckpoint == 0) {
        job.checkpoint("sampling", static_cast<double>(i) / static_cast<double>(links.size()));
      }
      draw_column(links[i]);
    }
  }

  /// Replaces each count of a vertex by changed(row).
  template <class Changed>
  void change(Vertex v, const Changed& changed) {
    Count* counts = &counts_[v * stride_];
    for (std::size_t r = 0; r < rows_; ++r) counts[r] = static_cast<Count>(changed(r));
    note_largest(v);
  }

  /// Writes the rows one after another.
  void transpose(std::int64_t* out, Job& job) const {
    const std::size_t d = lam_.size();
    constexpr std::size_t kTile = 64;
    const std::size_t stride = stride_;
    for (std::size_t top = 0; top < rows_; top += kTile) {
      const std::size_t bottom = std::min(top + kTile, rows_);
      for (std::size_t left = 0; left < d; left += kTile) {
        if (left % (16 * kTile) == 0) job.checkpoint("sampling", 1);
        const std::size_t width = std::min(kTile, d - left);
        for (std::size_t r = top; r < bottom; ++r) {
          const Count* from = column(left) + r;
          std::int64_t* to = out + (r * d) + left;
          for (std::size_t v = 0; v < width; ++v) to[v] = from[v * stride];
        }
      }
    }
  }

 private:
  using Counts = Count[];  // NOLINT(*-avoid-c-arrays): a vector would clear them first.

  void draw_column(const Link& link) {
    Count* child = &counts_[link.vertex * stride_];
    if (mixed_) {
      mixed_->draw(link, column(link.parent), child);
      return;
    }
    if (link.parent == link.vertex) std::fill_n(child, rows_, 0);
    if (std::max(lam_[link.parent], lam_[link.vertex]) > TransitionTable::kLargestMean) {
      thin_and_add(link, column(link.parent), child);
    } else {
      invert(link, column(link.parent));
      std::ranges::copy(drawn_, child);
    }
    note_largest(link.vertex);
  }

  void note_largest(Vertex v) {
    Count largest = 0;
    for (const Count count : std::span(column(v), rows_)) largest = std::max(largest, count);
    largest_[v] = largest;
  }

  void thin_and_add(const Link& link, const Count* parent, Count* child) const {
    const auto [theta, lost, fresh] = link.thinning;
    for (std::size_t r = 0; r < rows_; ++r) {
      RandomStream random(seed_, first_row_ + r, link.vertex);
      const std::int64_t inherited = draw_binomial(parent[r], theta, lost, random);
      child[r] = static_cast<Count>(inherited + draw_poisson(fresh, random));
    }
  }

  void invert(const Link& link, const Count* parent) {
    const auto most = static_cast<std::size_t>(largest_[link.parent]);
    table_.prepare(link.thinning, most);
    const std::uint8_t* bytes = bytes_.draw(link.vertex);
    const auto uniform = [&](std::size_t r) {
      return to_uniform(bytes[r], RandomStream(seed_, first_row_ + r, link.vertex).bits());
    };
    std::uint8_t* drawn = drawn_.data();
    const std::size_t rows = rows_;
    if (!TransitionTable::guide_repays(rows, most)) {
      for (std::size_t r = 0; r < rows; ++r) drawn[r] = table_.search(parent[r], uniform(r));
      return;
    }
    const std::uint8_t* guide = table_.guide(most);
    for (std::size_t r = 0; r < rows; ++r) {
      drawn[r] = guide[(static_cast<std::size_t>(parent[r]) << 8) | bytes[r]];
    }
    for (std::size_t r = next_open(0); r < rows; r = next_open(r + 1)) {
      drawn[r] = table_.search(parent[r], uniform(r), table_.at_least(parent[r], bytes[r]));
    }
  }

  [[nodiscard]] std::size_t next_open(std::size_t r) const {
    const void* open = std::memchr(drawn_.data() + r, TransitionTable::kOpen, rows_ - r);
    return open == nullptr ? rows_ : static_cast<const std::uint8_t*>(open) - drawn_.data();
  }

  std::span<const double> lam_;
  std::uint64_t seed_;
  std::uint64_t first_row_;
  std::size_t rows_;
  std::size_t stride_;
  std::unique_ptr<Counts> counts_;
  std::vector<Count> largest_;
  LeadingBytes bytes_;
  std::vector<std::uint8_t> drawn_;
  TransitionTable table_;
  std::optional<MixedRows<Count>> mixed_;
};

/// Enough rows to repay each edge's table, as far as memory allows, and a like share for each
/// thread.
std::size_t rows_per_batch(std::size_t rows, std::size_t row_bytes, const Job& job);

/// Calls task(first, size) for batches that cover the rows, from several threads.
template <class Task>
void in_batches(std::size_t rows, std::size_t row_bytes, Job& job, const Task& task) {
  const std::size_t step = rows_per_batch(rows, row_bytes, job);
  job.parallel_for((rows + step - 1) / step, "sampling",
                   [&](std::size_t i) { task(i * step, std::min(step, rows - (i * step))); });
}

/// Calls `use` with a value of the narrowest type that holds the counts of such a mean.
template <class Use>
void with_count_type(double largest_mean, const Use& use) {
  constexpr double kLargestMeanForTwoBytes = 60'000;  // 22 standard deviations below 2^16.
  if (largest_mean <= TransitionTable::kLargestMean) {
    use(std::uint8_t{});
  } else if (largest_mean <= kLargestMeanForTwoBytes) {
    use(std::uint16_t{});
  } else {
    use(std::int64_t{});
  }
}

}  // namespace mpmrf::detail
