// Samples of the total. Gross and on a lattice, they are the counts of `Model::rvs`, with a loss
// for each of their events; else they are drawn occurrence by occurrence.
#include "mpmrf/total.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>
#include <tuple>
#include <utility>

#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "sampling/counts.hpp"
#include "sampling/loss_sampler.hpp"
#include "sampling/variates.hpp"
#include "severity/lattice.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace detail {
namespace {

void add_counts(const Model& model, std::uint64_t seed, std::uint64_t start,
                std::span<double> totals, Job& job) {
  constexpr double kLargestMean = 8e15;  // Its totals stay below 2^53, so their sums are exact.
  const double mean = std::accumulate(model.lam().begin(), model.lam().end(), 0.0);
  if (mean > kLargestMean) {
    throw LimitError("the mean total is " + to_text(mean) + "; sampling needs one of at most " +
                     to_text(kLargestMean));
  }
  visit_counts(model, seed, start, totals.size(), job, [&](Vertex, std::size_t row, auto counts) {
    for (const std::int64_t count : counts) totals[row++] += static_cast<double>(count);
  });
}

/// With a column for each vertex or site, or with one for all.
std::vector<double> by_occurrence(const TotalState& state, const Grouping* grouping,
                                  std::size_t columns, std::size_t rows, std::uint64_t seed,
                                  std::uint64_t start, Job& job) {
  constexpr double kHitsPerTask = 2e4;
  constexpr std::int64_t kDrawsPerCheckpoint = 4096;
  std::vector<double> out = new_sample<double>(rows, columns, job);
  const std::unique_ptr<const Stream> stream = state.gross().stream(job);
  const Treaty treaty = state.treaty();
  check_row_numbers(start, rows);
  check_occurrence_rate(stream->rate);

  const auto period = [&](std::size_t row, std::vector<Hit>& hits, std::vector<double>& pooled) {
    const auto amounts = std::span(out).subspan(row * columns, columns);
    auto [count, random] = open_period(*stream, state.gross().mixing, seed, start + row);
    double pool = 0;
    for (std::int64_t left = count; left > 0; --left) {
      if (left % kDrawsPerCheckpoint == 0) job.checkpoint("sampling", 0);
      const double size = stream->draw(random, hits, job);
      pool += treaty.pooled(size);
      if (columns == 1) {
        amounts[0] += treaty.plain(size);
        continue;
      }
      for (const auto [column, loss] : hits) {
        const Vertex site = grouping != nullptr ? grouping->site_of_vertex[column] : column;
        amounts[site] += loss * treaty.plain.ratio(size);
        pooled[site] += loss * treaty.pooled_ratio(size);
      }
    }
    if (columns == 1) amounts[0] += treaty.payout(pool);
    for (std::size_t i = 0; i < columns && pool > 0; ++i)
      amounts[i] += std::exchange(pooled[i], 0) * treaty.payout.ratio(pool);
  };

  const auto per_task = static_cast<std::size_t>(1 + kHitsPerTask / (1 + stream->hit_rate));
  const auto task = [&](std::size_t index) {
    std::vector<Hit> hits;
    std::vector<double> pooled(columns);
    for (std::size_t row = index * per_task; row < std::min(rows, (index + 1) * per_task); ++row)
      period(row, hits, pooled);
  };
  job.parallel_if(stream->on_all_threads, (rows + per_task - 1) / per_task, "sampling", task);
  return out;
}

/// Adds up each row's losses, in the marks' common steps.
class Losses {
 public:
  Losses(const Model& model, const Marks& marks, Job& job)
      : model_(model), marks_(marks), job_(job), samplers_(samplers_of(marks, job)) {}

  /// So many rows leave about 2^18 sums unfinished.
  [[nodiscard]] std::size_t rows_at_once() const {
    double unfinished = 0x1p-20;
    for (Vertex v = 0; const double lam : model_.lam()) {
      unfinished += std::min(1.0, lam * samplers_[mark_of(v++)].chance_beyond());
    }
    return static_cast<std::size_t>(std::ceil(0x1p18 / unfinished));
  }

  void add(std::uint64_t seed, std::uint64_t start, std::span<double> totals) {
    std::vector<Unfinished> unfinished;
    std::mutex mutex;
    visit_counts(
        model_, seed, start, totals.size(), job_, [&](Vertex v, std::size_t first, auto counts) {
          const std::size_t mark = mark_of(v);
          for (std::size_t i = 0; i < counts.size(); ++i) {
            if (i == 0 || counts[i] > kCountPerCheckpoint) job_.checkpoint("sampling", 0);
            if (counts[i] == 0) continue;
            LossSum sum{.random = RandomStream(seed, start + first + i, kLossDraws - v)};
            samplers_[mark].add(counts[i], sum);
            if (sum.beyond == 0) {
              totals[first + i] += common_steps(mark, sum);
            } else {
              const std::scoped_lock lock(mutex);
              unfinished.push_back({.mark = mark, .vertex = v, .row = first + i, .sum = sum});
            }
          }
        });
    finish(unfinished, totals);
  }

 private:
  static constexpr std::int64_t kCountPerCheckpoint = 50;

  struct Unfinished {
    std::size_t mark;
    Vertex vertex;
    std::size_t row;
    LossSum sum;
  };

  [[nodiscard]] std::size_t mark_of(Vertex v) const {
    return marks_.of_vertices().empty() ? 0 : marks_.of_vertices()[v];
  }

  [[nodiscard]] double common_steps(std::size_t mark, const LossSum& sum) const {
    return std::round(sum.steps * marks_.scale(mark));
  }

  void finish(std::span<Unfinished> all, std::span<double> totals) {
    constexpr std::int64_t kLossesAtOnce = 1 << 14;
    std::ranges::sort(all, {},
                      [](const Unfinished& u) { return std::tie(u.mark, u.vertex, u.row); });
    while (!all.empty()) {
      const std::size_t mark = all.front().mark;
      std::vector<LossSum> sums;
      std::int64_t losses = 0;
      for (const Unfinished& next : all) {
        if (next.mark != mark || losses > kLossesAtOnce) break;
        sums.push_back(next.sum);
        losses += next.sum.beyond;
      }
      samplers_[mark].finish(sums, job_);
      for (std::size_t i = 0; i < sums.size(); ++i) {
        totals[all[i].row] += common_steps(mark, sums[i]);
      }
      all = all.subspan(sums.size());
    }
  }

  const Model& model_;
  const Marks& marks_;
  Job& job_;
  std::vector<LossSampler> samplers_;
};

}  // namespace

void check_occurrence_rate(double rate) {
  constexpr double kMostOccurrences = 1e10;
  if (rate <= kMostOccurrences) return;
  throw LimitError("a period has " + to_text(rate) +
                   " occurrences, too many to be drawn one by one");
}

std::pair<std::int64_t, RandomStream> open_period(const Stream& stream, double mixing,
                                                  std::uint64_t seed, std::uint64_t row) {
  RandomStream of_factor(seed, row, kNone);
  RandomStream random(seed, row, kLossDraws);
  const std::int64_t count = draw_poisson(stream.rate * draw_factor(mixing, of_factor), random);
  return {count, random};
}

}  // namespace detail

std::vector<double> Total::rvs(std::size_t size, std::uint64_t seed, std::uint64_t start,
                               const Options& options) const {
  detail::Job job(options);
  const detail::Gross::Stepped* gross = state_->gross().stepped();
  if (gross == nullptr || !state_->is_gross()) {
    std::vector<double> totals = detail::by_occurrence(*state_, nullptr, 1, size, seed, start, job);
    for (double& x : totals) x = step() > 0 ? detail::in_money(std::round(x / step()), step()) : x;
    return totals;
  }
  std::vector<double> totals = detail::new_sample<double>(size, 1, job);
  if (gross->severities.empty()) {
    detail::add_counts(gross->model, seed, start, totals, job);
    return totals;
  }
  const detail::Marks marks(gross->severities);
  detail::Losses losses(gross->model, marks, job);
  const std::size_t rows = losses.rows_at_once();
  for (std::size_t first = 0; first < size; first += rows) {
    losses.add(seed, start + first, std::span(totals).subspan(first, std::min(rows, size - first)));
  }
  for (std::size_t i = 0; i < size; ++i) {
    job.tick("sampling", i, size);
    totals[i] = detail::in_money(totals[i], step());
  }
  return totals;
}

std::vector<double> Total::rvs_by_vertex(std::size_t size, std::uint64_t seed, std::uint64_t start,
                                         const Options& options) const {
  detail::Job job(options);
  return detail::by_occurrence(*state_, grouping_.get(), sites(), size, seed, start, job);
}

}  // namespace mpmrf
