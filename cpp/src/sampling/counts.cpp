// Algorithm 2, a vertex at a time over a batch of rows, so that each edge's table stays in the
// cache.
#include "sampling/counts.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "model/links.hpp"
#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "sampling/mixed_rows.hpp"
#include "sampling/random.hpp"
#include "sampling/transition_table.hpp"
#include "sampling/variates.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// Draws whole columns of a batch of rows. `Count` is narrow if all means are small.
template <class Count>
class Batch {
 public:
  Batch(const Model& model, std::uint64_t seed, std::uint64_t first_row, std::size_t rows)
      : lam_(model.lam()),
        seed_(seed),
        first_row_(first_row),
        rows_(rows),
        stride_(rows | (rows < 256 ? 0 : 64)),  // Keeps the columns off each other's cache sets.
        counts_(std::make_unique_for_overwrite<Counts>(stride_ * model.size())),
        largest_(model.size()),
        bytes_(seed, first_row, rows),
        drawn_(rows) {
    if (model.mixing() > 0) mixed_.emplace(model.mixing(), seed, first_row, rows);
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] const Count* column(std::size_t v) const { return &counts_[v * stride_]; }

  void draw(const Link& link) {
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
    Count largest = 0;
    for (const Count count : std::span(child, rows_)) largest = std::max(largest, count);
    largest_[link.vertex] = largest;
  }

 private:
  using Counts = Count[];  // NOLINT(*-avoid-c-arrays): a vector would clear them first.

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
std::size_t rows_per_batch(std::size_t rows, std::size_t row_bytes, const Job& job) {
  constexpr std::size_t kMostRows = 4096;
  constexpr std::size_t kMostBytes = std::size_t{1} << 26;
  constexpr std::size_t kBytesToRepayThread = std::size_t{1} << 17;
  const std::size_t threads = job.threads();
  const std::size_t bytes = std::min(kMostBytes, job.max_memory() / (4 * threads));
  const std::size_t most = std::clamp<std::size_t>(bytes / row_bytes, 1, kMostRows);
  if (rows * row_bytes < kBytesToRepayThread) return most;
  const std::size_t batches = (((rows - 1) / (most * threads)) + 1) * threads;
  return ((rows - 1) / batches) + 1;
}

template <class Count, class Use>
void draw_batches(const Model& model, std::uint64_t seed, std::uint64_t start, std::size_t rows,
                  Job& job, const Use& use) {
  constexpr std::size_t kLinksPerCheckpoint = 64;
  const std::vector<Link> all = links(model, 0, job);
  const std::size_t step = rows_per_batch(rows, model.size() * sizeof(Count), job);
  job.parallel_for((rows + step - 1) / step, "sampling", [&](std::size_t task) {
    const std::size_t first = task * step;
    Batch<Count> batch(model, seed, start + first, std::min(step, rows - first));
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i % kLinksPerCheckpoint == 0) {
        job.checkpoint("sampling", static_cast<double>(i) / static_cast<double>(all.size()));
      }
      batch.draw(all[i]);
    }
    use(first, batch);
  });
}

/// In the worst period that can be drawn. Throws `LimitError` if it is too large to count.
double largest_mean(const Model& model) {
  require_countable(model, "sampling");
  const double lam = std::ranges::max(model.lam());
  const double factor = largest_factor(model.mixing());
  if (lam * factor <= kLargestCountable) return lam * factor;
  throw LimitError("the largest lam is " + to_text(lam) + "; with a mixing of " +
                   to_text(model.mixing()) + ", sampling needs means of at most " +
                   to_text(kLargestCountable / factor));
}

/// Calls use(first, batch) for batches that cover the rows, from several threads.
template <class Use>
void draw_rows(const Model& model, std::uint64_t seed, std::uint64_t start, std::size_t rows,
               Job& job, const Use& use) {
  check_row_numbers(start, rows);
  constexpr double kLargestMeanForTwoBytes = 60'000;  // 22 standard deviations below 2^16.
  const double largest = largest_mean(model);
  if (largest <= TransitionTable::kLargestMean) {
    draw_batches<std::uint8_t>(model, seed, start, rows, job, use);
  } else if (largest <= kLargestMeanForTwoBytes) {
    draw_batches<std::uint16_t>(model, seed, start, rows, job, use);
  } else {
    draw_batches<std::int64_t>(model, seed, start, rows, job, use);
  }
}

template <class Count>
void transpose(const Batch<Count>& batch, std::size_t d, std::int64_t* out, Job& job) {
  constexpr std::size_t kTile = 64;
  const std::size_t stride = batch.stride();
  for (std::size_t top = 0; top < batch.rows(); top += kTile) {
    const std::size_t bottom = std::min(top + kTile, batch.rows());
    for (std::size_t left = 0; left < d; left += kTile) {
      if (left % (16 * kTile) == 0) job.checkpoint("sampling", 1);
      const std::size_t width = std::min(kTile, d - left);
      for (std::size_t r = top; r < bottom; ++r) {
        const Count* from = batch.column(left) + r;
        std::int64_t* to = out + (r * d) + left;
        for (std::size_t v = 0; v < width; ++v) to[v] = from[v * stride];
      }
    }
  }
}

}  // namespace

void check_row_numbers(std::uint64_t start, std::size_t rows) {
  if (rows > std::numeric_limits<std::uint64_t>::max() - start) {
    throw std::invalid_argument("the rows' numbers must stay below 2^64");
  }
}

void visit_counts(const Model& model, std::uint64_t seed, std::uint64_t start, std::size_t rows,
                  Job& job, const ColumnVisitor& visit) {
  draw_rows(model, seed, start, rows, job, [&](std::size_t first, const auto& batch) {
    std::vector<std::int64_t> counts(batch.rows());
    for (Vertex v = 0; std::cmp_less(v, model.size()); ++v) {
      job.tick("sampling", v, model.size());
      std::copy_n(batch.column(v), counts.size(), counts.begin());
      visit(v, first, counts);
    }
  });
}

}  // namespace detail

void Model::rvs_into(std::span<std::int64_t> out, std::uint64_t seed, std::uint64_t start,
                     const Options& options) const {
  const std::size_t rows = detail::count_rows(*this, out.size(), "out");
  detail::Job job(options);
  detail::draw_rows(*this, seed, start, rows, job, [&](std::size_t first, const auto& batch) {
    detail::transpose(batch, size(), &out[first * size()], job);
  });
}

std::vector<std::int64_t> Model::rvs(std::size_t rows, std::uint64_t seed, std::uint64_t start,
                                     const Options& options) const {
  detail::Job job(options);
  job.require_memory(static_cast<double>(rows) * static_cast<double>(size() * sizeof(std::int64_t)),
                     "the sample", "draw it in parts, with `start`");
  std::vector<std::int64_t> sample = detail::zeros<std::int64_t>(rows * size(), job);
  rvs_into(sample, seed, start, options);
  return sample;
}

}  // namespace mpmrf
