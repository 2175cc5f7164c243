#include "sampling/counts.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include "model/links.hpp"
#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "sampling/batch.hpp"

namespace mpmrf {
namespace detail {
namespace {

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
  with_count_type(largest_mean(model), [&]<class Count>(Count /*type*/) {
    const std::vector<Link> all = links(model, 0, job);
    in_batches(rows, model.size() * sizeof(Count), job, [&](std::size_t first, std::size_t size) {
      std::vector<double> factors;
      for (std::size_t r = 0; r < size && model.mixing() > 0; ++r) {
        RandomStream random(seed, start + first + r, kNone);
        factors.push_back(draw_factor(model.mixing(), random));
      }
      Batch<Count> batch(model.lam(), factors, seed, start + first, size);
      batch.draw(all, job);
      use(first, batch);
    });
  });
}

}  // namespace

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
    batch.transpose(&out[first * size()], job);
  });
}

std::vector<std::int64_t> Model::rvs(std::size_t rows, std::uint64_t seed, std::uint64_t start,
                                     const Options& options) const {
  detail::Job job(options);
  auto sample = detail::new_sample<std::int64_t>(rows, size(), job);
  rvs_into(sample, seed, start, options);
  return sample;
}

}  // namespace mpmrf
