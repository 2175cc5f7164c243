// Lobatto's rule with 4 nodes against its Kronrod extension with 7, and smaller parts where they
// differ. Both have nodes at the ends, where a survival function may fall steeply.
#include "severity/quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <tuple>
#include <utility>

namespace mpmrf::detail {
namespace {

constexpr double kOuter = 0.816496580927726;   // sqrt(2 / 3)
constexpr double kInner = 0.4472135954999579;  // sqrt(1 / 5)
constexpr std::array<double, kQuadratureNodes> kAt{-1, -kOuter, -kInner, 0, kInner, kOuter, 1};
constexpr std::array<double, kQuadratureNodes> kFine{77, 432, 625, 672, 625, 432, 77};  // over 2940
constexpr std::array<double, kQuadratureNodes> kCoarse{1, 0, 5, 0, 5, 0, 1};            // over 12

constexpr int kDifficult = 10;
// A function with rounding noise never converges, and neither does one that underflows.
constexpr int kDeepest = 60;
constexpr std::size_t kMostParts = 1 << 15;
constexpr double kUnderflow = 1e-305;

struct Part {
  Interval interval;
  std::size_t owner;
  int depth = 0;  ///< The bisections that led to it.
};

/// A bisection divides the error by about 2^7. Several at once save calls of the function.
void split(const Part& part, double error_over_allowed, std::vector<Part>& parts) {
  const int levels = std::clamp(std::ilogb(std::min(error_over_allowed, 1e9)) / 7 + 1, 1, 3);
  const auto [from, to] = part.interval;
  const auto at = [&](int i) { return std::lerp(from, to, std::ldexp(i, -levels)); };
  for (int i = 0; i < 1 << levels; ++i) {
    parts.push_back({{at(i), at(i + 1)}, part.owner, part.depth + levels});
  }
}

std::vector<double> nodes(std::span<const Part> parts) {
  std::vector<double> x;
  x.reserve(kQuadratureNodes * parts.size());
  for (const auto& [interval, owner, depth] : parts) {
    for (const double at : kAt) {
      x.push_back(interval.from + (interval.to - interval.from) * (1 + at) / 2);
    }
  }
  return x;
}

/// The fine and the coarse rule. Where a tail is flat, their rounding would make up losses that
/// cannot happen.
std::pair<double, double> by_both_rules(std::span<const double> y, double length) {
  if (std::ranges::count(y, y[0]) == std::ssize(y)) return {y[0] * length, y[0] * length};
  return {std::inner_product(y.begin(), y.end(), kFine.begin(), 0.0) / 2940 * length,
          std::inner_product(y.begin(), y.end(), kCoarse.begin(), 0.0) / 12 * length};
}

}  // namespace

Quadrature integrate(const ArrayFunction& f, std::span<const Interval> intervals, double tolerance,
                     double floor) {
  Quadrature result{std::vector<double>(intervals.size()), {}, false};
  std::vector<double>& sums = result.sums;
  std::vector<Part> parts;
  parts.reserve(intervals.size());
  for (std::size_t i = 0; i < intervals.size(); ++i) parts.push_back({intervals[i], i});

  while (!parts.empty()) {
    const std::vector<double> y = f(nodes(parts));
    std::vector<double> fine(parts.size());
    std::vector<double> coarse(parts.size());
    std::vector<double> whole = sums;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const double length = parts[i].interval.to - parts[i].interval.from;
      std::tie(fine[i], coarse[i]) =
          by_both_rules(std::span(y).subspan(kQuadratureNodes * i, kQuadratureNodes), length);
      whole[parts[i].owner] += fine[i];
    }

    const auto excess = [&](std::size_t i) {
      return std::abs(fine[i] - coarse[i]) /
             (tolerance * whole[parts[i].owner] + floor + kUnderflow);
    };
    std::size_t failures = 0;
    for (std::size_t i = 0; i < parts.size(); ++i) failures += excess(i) > 1 ? 1 : 0;
    result.abandoned = failures > kMostParts;
    std::vector<Part> smaller;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const Part& part = parts[i];
      if (excess(i) > 1 && part.depth < kDeepest && !result.abandoned) {
        split(part, excess(i), smaller);
      } else {
        sums[part.owner] += fine[i];
        if (part.depth >= kDifficult || result.abandoned) result.difficult.push_back(part.interval);
      }
    }
    parts = std::move(smaller);
  }
  return result;
}

}  // namespace mpmrf::detail
