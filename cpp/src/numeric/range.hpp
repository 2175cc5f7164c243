// Half-open ranges of degrees or lattice points.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "numeric/constants.hpp"

namespace mpmrf::detail {

/// A degree, a lattice point or a frequency.
using Index = std::int64_t;

/// Doubles hold every integer below this one, and so name no lattice point beyond it.
inline constexpr Index kLastPoint = Index{1} << 53;

constexpr std::size_t as_size(Index n) { return static_cast<std::size_t>(n); }
constexpr double as_real(Index n) { return static_cast<double>(n); }

struct Range {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] constexpr bool empty() const { return end <= begin; }
  [[nodiscard]] constexpr Index size() const { return empty() ? 0 : end - begin; }
  [[nodiscard]] constexpr bool contains(Index j) const { return begin <= j && j < end; }
};

constexpr Range hull(Range a, Range b) {
  if (a.empty()) return b;
  if (b.empty()) return a;
  return {std::min(a.begin, b.begin), std::max(a.end, b.end)};
}

constexpr Range overlap(Range a, Range b) {
  return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

/// All i + j, and all i - j, for i in `a` and j in `b`.
constexpr Range operator+(Range a, Range b) {
  return a.empty() || b.empty() ? Range{} : Range{a.begin + b.begin, a.end + b.end - 1};
}
constexpr Range operator-(Range a, Range b) { return a + Range{1 - b.end, 1 - b.begin}; }

}  // namespace mpmrf::detail
