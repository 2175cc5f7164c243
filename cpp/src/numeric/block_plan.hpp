// How to convolve two non-negative sequences block by block, so that no result drowns in noise.
//
// The FFT's error for a pair of blocks is about epsilon times the product of their norms, which
// also bounds all that the pair adds to a result. That is set against a lower bound on the results:
// the pair is dropped if it is far below, taken if it is not far above, and otherwise halved.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "numeric/convolution.hpp"

namespace mpmrf::detail {

constexpr Index block_length(int level) { return Index{32} << level; }

/// Block number i of a sequence, or what there is of it.
inline std::span<const double> block_of(std::span<const double> x, Index i, Index length) {
  return x.subspan(as_size(i * length), as_size(std::min(length, std::ssize(x) - i * length)));
}

/// Block a of x and block b of y. Their results lie in the blocks `sum` and `sum + 1`.
struct BlockPair {
  std::int32_t sum;
  std::int32_t a;

  [[nodiscard]] std::int32_t b() const { return sum - a; }
  friend auto operator<=>(BlockPair, BlockPair) = default;
};

struct BlockPlan {
  /// The pairs to multiply at each level, in order. Those of level 0 must be summed directly.
  std::vector<std::vector<BlockPair>> levels;
  Accuracy accuracy;
};

BlockPlan plan_blocks(std::span<const double> x, std::span<const double> y, Range results,
                      double negligible, Job& job);

}  // namespace mpmrf::detail
