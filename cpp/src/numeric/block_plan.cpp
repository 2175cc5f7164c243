#include "numeric/block_plan.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "numeric/flush.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kShortest = block_length(0);
constexpr int kHighestLevel = 11;
constexpr double kFarBelow = 0x1p-60;
constexpr double kFarAbove = 0x1p11;

/// The sizes of a sequence's blocks, at every level. Blocks beyond its ends are 0.
class Profile {
 public:
  struct Block {
    double norm = 0;
    double mass = 0;
    double least = 0;
  };

  Profile(std::span<const double> x, int top, Job& job) {
    const auto count = as_size((std::ssize(x) + kShortest - 1) / kShortest);
    levels_.push_back(tabulated(count, "convolution", job, [&](std::size_t i) {
      return measure(block_of(x, static_cast<Index>(i), kShortest));
    }));
    for (int level = 0; level < top; ++level) {
      levels_.push_back(
          tabulated((levels_.back().size() + 1) / 2, "convolution", job, [&](std::size_t i) {
            const Block a = at(level, static_cast<Index>(2 * i));
            const Block b = at(level, static_cast<Index>(2 * i + 1));
            return Block{std::hypot(a.norm, b.norm), a.mass + b.mass, std::min(a.least, b.least)};
          }));
    }
  }

  [[nodiscard]] Index count(int level) const { return std::ssize(levels_[level]); }
  [[nodiscard]] Block at(int level, Index i) const {
    return i >= 0 && i < count(level) ? levels_[level][i] : Block{};
  }

  /// For each block, the least value in it and in the one before. If valleys do not count, it is
  /// the least mean over an eighth of a block, with one more eighth on either side.
  [[nodiscard]] std::vector<double> ground(int level, Accuracy accuracy) const {
    std::vector<double> least(as_size(count(level)));
    for (Index i = 0; i < count(level); ++i) {
      least[i] = std::min(at(level, i - 1).least, at(level, i).least);
      if (accuracy == Accuracy::pointwise || level < 3) continue;
      double mass = std::numeric_limits<double>::infinity();
      for (Index j = 8 * i - 9; j < 8 * i + 9; ++j) mass = std::min(mass, at(level - 3, j).mass);
      least[i] = std::max(least[i], mass / as_real(block_length(level - 3)));
    }
    return least;
  }

 private:
  static Block measure(std::span<const double> x) {
    const auto [least, most] = std::ranges::minmax(x);
    if (most < std::numeric_limits<double>::min()) return {};
    const FlushSubnormals flush;
    Block block{.least = std::ssize(x) == kShortest ? least : 0};
    const double scale = 1 / most;  // The squares themselves could be out of range.
    for (const double value : x) {
      block.norm += (value * scale) * (value * scale);
      block.mass += value;
    }
    block.norm = most * std::sqrt(block.norm);
    return block;
  }

  std::vector<std::vector<Block>> levels_;
};

class Planner {
 public:
  Planner(std::span<const double> x, std::span<const double> y, Range results, double negligible,
          Job& job)
      : results_(results),
        negligible_(negligible),
        points_(as_real(std::ssize(x) + std::ssize(y))),
        top_(top_for(std::min(std::ssize(x), std::ssize(y)))),
        x_(x, top_, job),
        y_(y, top_, job) {}

  /// Nothing, if pointwise accuracy would take too many pairs.
  std::optional<BlockPlan> plan(Accuracy accuracy, Job& job) const {
    BlockPlan chosen{std::vector<std::vector<BlockPair>>(as_size(top_ + 1)), accuracy};
    std::vector<BlockPair> open = all_pairs(job);
    std::vector<double> bounds;
    for (int level = top_; level >= 0; --level) {
      bounds = lower_bounds(level, open, bounds, accuracy, job);
      std::vector<BlockPair> halved;
      for (std::size_t i = 0; i < open.size(); ++i) {
        job.tick("convolution", i, open.size());
        const BlockPair pair = open[i];
        const double size = x_.at(level, pair.a).norm * y_.at(level, pair.b()).norm;
        const double bound = std::min(bounds[pair.sum], bounds[pair.sum + 1]);
        if (size <= std::max(negligible_, kFarBelow * bound)) continue;
        (level == 0 || size <= kFarAbove * bound ? chosen.levels[level] : halved).push_back(pair);
      }
      const double next = 4 * as_real(std::ssize(halved));
      if (accuracy == Accuracy::pointwise && too_many(next, level - 1)) return std::nullopt;
      job.require_memory(3 * sizeof(BlockPair) * next, "a convolution");
      open = halves(halved, job);
    }
    return chosen;
  }

 private:
  static int top_for(Index shorter) {
    int level = 0;
    while (level < kHighestLevel && block_length(level) < shorter) ++level;
    return level;
  }

  [[nodiscard]] bool too_many(double pairs, int level) const {
    return pairs > 0x1p20 &&
           (pairs > 0x1p24 || pairs * as_real(block_length(level)) > 2048 * points_);
  }

  [[nodiscard]] std::vector<BlockPair> all_pairs(Job& job) const {
    const Index length = block_length(top_);
    const Range sums{std::max<Index>(results_.begin / length - 1, 0),
                     std::min((results_.end - 1) / length + 1, x_.count(top_) + y_.count(top_))};
    std::vector<BlockPair> pairs;
    for (Index sum = sums.begin; sum < sums.end; ++sum) {
      job.tick("convolution", sum, sums.end);
      const Range own = overlap({0, x_.count(top_)}, {sum + 1 - y_.count(top_), sum + 1});
      for (Index a = own.begin; a < own.end; ++a) {
        pairs.push_back({static_cast<std::int32_t>(sum), static_cast<std::int32_t>(a)});
      }
    }
    return pairs;
  }

  /// The four halves of each pair, in order again.
  static std::vector<BlockPair> halves(std::span<const BlockPair> pairs, Job& job) {
    std::vector<BlockPair> result;
    result.reserve(4 * pairs.size());
    std::vector<BlockPair> merged;
    std::ptrdiff_t shared = 0;  // The last halves so far, whose sum the next pairs may have too.
    for (auto first = pairs.begin(); first != pairs.end();) {
      const auto last =
          std::ranges::upper_bound(first, pairs.end(), first->sum, {}, &BlockPair::sum);
      for (auto pair = first; pair != last; ++pair) result.push_back({2 * pair->sum, 2 * pair->a});
      const auto own = result.end() - (last - first);
      merged.resize(as_size(result.end() - (own - shared)));
      std::merge(own - shared, own, own, result.end(), merged.begin());
      std::ranges::copy(merged, own - shared);
      for (auto pair = first; pair != last; ++pair) {
        job.tick("convolution", pair - pairs.begin(), pairs.size());
        result.push_back({2 * pair->sum + 1, 2 * pair->a});
        result.push_back({2 * pair->sum + 1, 2 * pair->a + 1});
      }
      for (auto pair = first; pair != last; ++pair) {
        result.push_back({2 * pair->sum + 2, 2 * pair->a + 1});
      }
      shared = last - first;
      first = last;
    }
    return result;
  }

  /// For each block of results; infinite where none is wanted. Every value in block a of x meets
  /// one in block b or b - 1 of y, at every point of block a + b.
  [[nodiscard]] std::vector<double> lower_bounds(int level, std::span<const BlockPair> pairs,
                                                 std::span<const double> coarser, Accuracy accuracy,
                                                 Job& job) const {
    const std::vector<double> x_ground = x_.ground(level, accuracy);
    const std::vector<double> y_ground = y_.ground(level, accuracy);
    std::vector<double> bounds(as_size(x_.count(level) + y_.count(level) + 2));
    std::vector<double> mirrored(bounds.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      job.tick("convolution", i, pairs.size());
      const BlockPair pair = pairs[i];
      if (pair.a >= x_.count(level) || pair.b() >= y_.count(level)) continue;
      bounds[pair.sum] += x_.at(level, pair.a).mass * y_ground[pair.b()];
      mirrored[pair.sum] += y_.at(level, pair.b()).mass * x_ground[pair.a];
    }
    const Index length = block_length(level);
    for (Index c = 0; c < std::ssize(bounds); ++c) {
      const bool wanted = !overlap({c * length, (c + 1) * length}, results_).empty();
      bounds[c] = wanted ? std::max({bounds[c], mirrored[c], coarser.empty() ? 0 : coarser[c / 2]})
                         : std::numeric_limits<double>::infinity();
    }
    return bounds;
  }

  Range results_;
  double negligible_;
  double points_;
  int top_;
  Profile x_;
  Profile y_;
};

}  // namespace

BlockPlan plan_blocks(std::span<const double> x, std::span<const double> y, Range results,
                      double negligible, Job& job) {
  const Planner planner(x, y, results, negligible, job);
  std::optional<BlockPlan> plan = planner.plan(Accuracy::pointwise, job);
  if (!plan) plan = planner.plan(Accuracy::peakwise, job);
  return std::move(plan).value_or(BlockPlan{});
}

}  // namespace mpmrf::detail
