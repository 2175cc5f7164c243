#include "numeric/convolution.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "numeric/block_plan.hpp"
#include "numeric/flush.hpp"
#include "numeric/transform.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// Runs task(0), ..., task(count - 1), which handle `points` numbers in all.
template <class Task>
void run(Index count, double points, Job& job, const Task& task) {
  constexpr double kPointsPerPart = 1 << 19;
  const Index parts = std::min(count, 1 + static_cast<Index>(points / kPointsPerPart));
  job.parallel_for(as_size(parts), "convolution", [&](std::size_t part) {
    const FlushSubnormals flush;
    const auto start = [&](std::size_t i) { return count * static_cast<Index>(i) / parts; };
    for (Index i = start(part); i < start(part + 1); ++i) task(i);
  });
}

void add_directly(std::span<const double> x, std::span<const double> y, double* sums) {
  if (x.size() > y.size()) std::swap(x, y);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double factor = x[i];
    if (factor == 0) continue;
    for (std::size_t j = 0; j < y.size(); ++j) sums[i + j] += factor * y[j];
  }
}

/// The products of one level's pairs. Those with the same sum share an inverse transform.
class Level {
 public:
  Level(std::span<const double> x, std::span<const double> y, int level,
        std::span<const BlockPair> pairs, Job& job)
      : x_(x), y_(y), length_(block_length(level)), pairs_(pairs) {
    if (level == 0) return;
    transform_.emplace(2 * length_);
    x_spectra_ = spectra(x, &BlockPair::a, job);
    y_spectra_ = spectra(y, &BlockPair::b, job);
  }

  void add_to(Index first, std::span<double> out, Job& job) const {
    for (const int parity : {0, 1}) {  // Since the results of neighbouring sums overlap.
      std::vector<std::span<const BlockPair>> groups;
      for (auto from = pairs_.begin(); from != pairs_.end();) {
        const auto to =
            std::ranges::upper_bound(from, pairs_.end(), from->sum, {}, &BlockPair::sum);
        if (from->sum % 2 == parity) groups.emplace_back(from, to);
        from = to;
      }
      const double work = as_real(length_) * as_real(std::ssize(pairs_) + 16 * std::ssize(groups));
      run(std::ssize(groups), work, job, [&](Index i) {
        const std::vector<double> sums = sum_of(groups[i], job);
        const Index start = groups[i].front().sum * length_ - first;
        const Range own = overlap({start, start + 2 * length_ - 1}, {0, std::ssize(out)});
        for (Index k = own.begin; k < own.end; ++k) out[k] += std::max(sums[k - start], 0.0);
      });
    }
  }

 private:
  using Spectra = std::vector<std::vector<double>>;

  template <class Side>
  Spectra spectra(std::span<const double> x, Side side, Job& job) const {
    Spectra result(as_size((std::ssize(x) + length_ - 1) / length_));
    std::vector<bool> used(result.size());
    for (const BlockPair& pair : pairs_) used[std::invoke(side, pair)] = true;
    const double points = 2 * as_real(length_ * std::ranges::count(used, true));
    job.require_memory(16 * points, "a convolution");
    run(std::ssize(result), 8 * points, job, [&](Index i) {
      if (!used[i]) return;
      result[i].resize(as_size(2 * length_));
      std::ranges::copy(block_of(x, i, length_), result[i].begin());
      transform_->forward(result[i], job);
    });
    return result;
  }

  std::vector<double> sum_of(std::span<const BlockPair> group, Job& job) const {
    std::vector<double> sums(as_size(2 * length_));
    for (const BlockPair pair : group) {
      if (!transform_) {
        add_directly(block_of(x_, pair.a, length_), block_of(y_, pair.b(), length_), sums.data());
        continue;
      }
      const double* const a = x_spectra_[pair.a].data();
      const double* const b = y_spectra_[pair.b()].data();
      sums[0] += a[0] * b[0];
      sums[1] += a[1] * b[1];
      for (std::size_t i = 2; i < sums.size(); i += 2) {
        sums[i] += a[i] * b[i] - a[i + 1] * b[i + 1];
        sums[i + 1] += a[i] * b[i + 1] + a[i + 1] * b[i];
      }
    }
    if (transform_) transform_->inverse(sums, job);
    return sums;
  }

  std::span<const double> x_;
  std::span<const double> y_;
  Index length_;
  std::span<const BlockPair> pairs_;
  std::optional<RealTransform> transform_;
  Spectra x_spectra_;
  Spectra y_spectra_;
};

}  // namespace

Accuracy convolve(std::span<const double> x, std::span<const double> y, Index first,
                  std::span<double> out, double negligible, Job& job) {
  in_parts(out.size(), "convolution", job, [&](std::size_t from, std::size_t to) {
    std::fill(out.data() + from, out.data() + to, 0.0);
  });
  if (x.empty() || y.empty() || out.empty()) return Accuracy::pointwise;
  const BlockPlan plan = plan_blocks(x, y, {first, first + std::ssize(out)}, negligible, job);
  for (int level = 0; level < std::ssize(plan.levels); ++level) {
    const std::vector<BlockPair>& pairs = plan.levels[level];
    if (!pairs.empty()) Level(x, y, level, pairs, job).add_to(first, out, job);
  }
  return plan.accuracy;
}

}  // namespace mpmrf::detail
