// Samples given some counts: the keys row by row, and then the rest as in a plain sample.
#include <algorithm>
#include <cmath>
#include <ranges>

#include "given/key_law.hpp"
#include "mpmrf/errors.hpp"
#include "mpmrf/given.hpp"
#include "sampling/batch.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// Given the factor, a count's tail is no heavier than that of a Poisson count with the same mean.
/// With mixing, that mean is at most all the given events, and the vertex's own in the worst
/// period.
double largest_mean(const Condition& condition, std::span<const double> means) {
  if (!condition.law.mixed()) return std::ranges::max(means);
  double events = 0;
  for (const auto& count : condition.counts) events += as_real(count.value_or(0));
  const double mixing = condition.law.factor(events).mixing;
  const double factor = std::pow(condition.model.mixing() / mixing, 2) * largest_factor(mixing);
  return events + (factor * std::ranges::max(condition.model.lam()));
}

/// What a batch of rows drew at the keys.
class KeyRows {
 public:
  KeyRows(const Condition& condition, std::uint64_t seed, std::uint64_t first_row, std::size_t rows,
          Job& job)
      : skeleton_(condition.skeleton), rows_(rows), flows_(rows * skeleton_.keys.size()) {
    for (std::size_t r = 0; r < rows; ++r) {
      job.checkpoint("sampling", 0);
      RandomStream& random = random_.emplace_back(seed, first_row + r, kNone);
      const Messages& node = condition.law.draw_node(random);
      Index clusters = 0;
      for (std::size_t i = 0; i < skeleton_.keys.size(); ++i) {
        flow(i, r) = node.draw(i, i == 0 ? 0 : flow(skeleton_.keys[i].above, r).count(), random);
        clusters += flow(i, r).fresh;
      }
      const auto [mean, mixing] = condition.law.factor(as_real(clusters));
      if (condition.law.mixed()) factors_.push_back(mean * draw_factor(mixing, random));
    }
  }

  [[nodiscard]] std::span<const double> factors() const { return factors_; }

  template <class Count>
  void fill(Batch<Count>& batch, Job& job) {
    for (std::size_t i = 0; i < skeleton_.keys.size(); ++i) fill_path(i, batch, job);
    for (std::size_t i = 0; const Key& key : skeleton_.keys) {
      batch.change(key.vertex, [&](std::size_t r) { return flow(i, r).count(); });
      ++i;
    }
    batch.draw(skeleton_.others, job);
  }

 private:
  Flow<Index>& flow(std::size_t key, std::size_t r) { return flows_[(key * rows_) + r]; }

  /// The column of the key above lends its room to the events that end on the path.
  template <class Count>
  void fill_path(std::size_t i, Batch<Count>& batch, Job& job) {
    const std::vector<PathVertex>& path = skeleton_.keys[i].path;
    if (path.empty()) return;
    batch.change(path.front().ending.parent, [&](std::size_t r) { return flow(i, r).lost; });
    batch.draw(path | std::views::transform(&PathVertex::ending), job);

    std::vector<Index> bound(rows_);  // The events at a vertex that reach the lower key.
    std::vector<std::size_t> open;    // The rows in which they are more than the shared ones.
    for (std::size_t r = 0; r < rows_; ++r) {
      bound[r] = flow(i, r).count();
      if (bound[r] > 0) open.push_back(r);
    }
    const bool any_shared =
        std::ranges::any_of(open, [&](std::size_t r) { return flow(i, r).shared > 0; });
    for (const auto& [link, rising] : path | std::views::reverse) {
      std::erase_if(open, [&](std::size_t r) { return bound[r] == flow(i, r).shared; });
      if (open.empty() && !any_shared) return;
      if (!open.empty()) job.checkpoint("sampling", 0);
      for (const std::size_t r : open) {
        const Index shared = flow(i, r).shared;
        bound[r] = shared + draw_binomial(bound[r] - shared, rising.theta, rising.lost, random_[r]);
      }
      const Count* ending = batch.column(link.vertex);
      batch.change(link.vertex, [&](std::size_t r) { return ending[r] + bound[r]; });
    }
  }

  const Skeleton& skeleton_;
  std::size_t rows_;
  std::vector<Flow<Index>> flows_;
  std::vector<RandomStream> random_;
  std::vector<double> factors_;
};

}  // namespace
}  // namespace detail

void Given::rvs_into(std::span<std::int64_t> out, std::uint64_t seed, std::uint64_t start,
                     const Options& options) const {
  using namespace detail;
  const std::size_t d = model().size();
  const std::size_t rows = count_rows(model(), out.size(), "out");
  check_row_numbers(start, rows);
  Job job(options);
  const std::vector<double> means = mean(options);
  const double largest = largest_mean(*condition_, means);
  if (largest > kLargestCountable) {
    throw LimitError("given these counts, a period may have too many events to be counted");
  }
  with_count_type(largest, [&]<class Count>(Count /*type*/) {
    const std::size_t bytes =
        (d * sizeof(Count)) + (condition_->counts.size() * sizeof(Flow<Index>));
    in_batches(rows, bytes, job, [&](std::size_t first, std::size_t size) {
      KeyRows keys(*condition_, seed, start + first, size, job);
      Batch<Count> batch(means, keys.factors(), seed, start + first, size);
      keys.fill(batch, job);
      batch.transpose(&out[first * d], job);
    });
  });
}

std::vector<std::int64_t> Given::rvs(std::size_t rows, std::uint64_t seed, std::uint64_t start,
                                     const Options& options) const {
  detail::Job job(options);
  auto sample = detail::new_sample<std::int64_t>(rows, model().size(), job);
  rvs_into(sample, seed, start, options);
  return sample;
}

}  // namespace mpmrf
