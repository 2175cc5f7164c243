// One edge's transition law, laid out for drawing the child's count by inversion.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/thinning.hpp"

namespace mpmrf::detail {

/// A count is the number of j with P(child > j | parent) > u, for a uniform u. The guide only gets
/// there sooner, and no entry depends on the size of the table, so neither can change a draw.
class TransitionTable {
 public:
  /// For edges whose means are both at most this. A count then fits a byte, but for a chance below
  /// 1e-40.
  static constexpr double kLargestMean = 100;
  /// In the guide, a leading byte that leaves the count open.
  static constexpr std::uint8_t kOpen = 255;

  /// For the parent's counts up to `most`. Keeps what it has if the edge is the same as before.
  void prepare(const Thinning& edge, std::size_t most);

  /// Whether so many draws repay `guide`.
  static bool guide_repays(std::size_t draws, std::size_t most) { return draws >= 4 * (most + 1); }

  /// At [256 parent + byte], the count for every u whose first eight bits are `byte`, or `kOpen`.
  /// Filled for the parent's counts up to `most`.
  const std::uint8_t* guide(std::size_t most);

  /// After `guide`, `search` can start at the count that this gives.
  [[nodiscard]] std::uint8_t at_least(std::size_t parent, std::uint8_t byte) const {
    return floors_[(parent << 8) | byte];
  }

  [[nodiscard]] std::uint8_t search(std::size_t parent, double u, std::uint8_t count = 0) const {
    const double* above = &survival_[starts_[parent]];
    while (above[count] > u && count < kOpen - 1) ++count;
    return count;
  }

 private:
  void start(const Thinning& edge);
  void add_row();

  Thinning edge_{.theta = -1, .lost = 0, .fresh = 0};
  std::vector<double> survival_;     // Row by row, P(child > j | parent). Each ends in a 0.
  std::vector<std::size_t> starts_;  // Of each row, and the end of the last.
  std::vector<std::uint8_t> guide_;
  std::vector<std::uint8_t> floors_;
  std::size_t guided_rows_ = 0;
};

}  // namespace mpmrf::detail
