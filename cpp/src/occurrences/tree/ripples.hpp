// A filtered series ripples around an atom, but the rate above a size may never rise.
//
// Within the stretch that ripples, rising runs are levelled, and what still passes the values at
// its ends is cut off. A slight shift then restores the area, which is the occurrences' mean. So
// nothing changes outside the stretch.
#pragma once

#include <span>
#include <vector>

#include "numeric/range.hpp"

namespace mpmrf::detail {

class Ripples {
 public:
  /// Removes them from `rates`, by node. A stretch that reaches an end of those has no bound there
  /// but 0.
  Ripples(std::span<double> rates, Range stretch);

  [[nodiscard]] Range stretch() const { return stretch_; }

  /// Turns factors on the mended `rates` into factors on the rippled ones, with the same sum.
  void transpose(std::span<double> factors, std::span<const double> rates) const;

 private:
  void level(std::span<double> by_node) const;
  /// Calls take(node, part) for the levelled nodes that make up a mended one.
  template <class Take>
  void sources(Index node, const Take& take) const;

  Range stretch_;
  std::vector<Range> runs_;
  Range kept_;        // The nodes before these take the value at the first end, and those after
  bool to_zero_;      // that at the last, or 0.
  double shift_ = 0;  // In nodes.
};

}  // namespace mpmrf::detail
