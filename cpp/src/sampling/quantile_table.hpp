// A loss's quantile function as polynomials, for draws that take a few nanoseconds.
//
// The cells are the half octaves of p and of 1 - p, so the bits of a number find its cell. Where a
// polynomial would be off by a part in a million, as at an atom's edge, and in the far tails, the
// loss itself is asked.
#pragma once

#include <bit>

#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

class QuantileTable {
 public:
  /// The loss must outlive this. Without `fill`, the loss answers every call.
  explicit QuantileTable(const SteplessLoss& loss) : loss_(&loss) {}

  void fill() {
    constexpr std::size_t kCells = 32;   // They leave one draw in 256 to the far tails.
    constexpr double kTolerance = 4e-3;  // The last term is at most 1 / 2048 of its coefficient.
    cells_.resize(kCells);
    for (std::size_t index = 0; index < kCells; ++index) {
      const std::uint64_t first = kHalf - ((index / 2 + 1) << kCellBits);
      const auto from = std::bit_cast<double>(first);
      const auto to = std::bit_cast<double>(first + kCellWidth);
      auto& [terms, usable] = cells_[index];
      for (std::size_t i = 0; i < kPoints.size(); ++i) {
        const double p = std::lerp(from, to, kPoints[i]);
        terms[i] = loss_->quick_isf(index % 2 == 0 ? p : 1 - p);
      }
      for (std::size_t order = 1; order < kPoints.size(); ++order) {
        for (std::size_t i = kPoints.size() - 1; i >= order; --i)
          terms[i] = (terms[i] - terms[i - 1]) / (kPoints[i] - kPoints[i - order]);
      }
      usable = std::abs(terms.back()) <= kTolerance * terms[0];
    }
  }

  /// For 0 < p < 1, other than a half.
  [[nodiscard]] double isf(double p) const {
    const auto bits = std::bit_cast<std::uint64_t>(std::min(p, 1 - p));
    const std::size_t index = 2 * ((kHalf - 1 - bits) >> kCellBits) + (p > 0.5 ? 1 : 0);
    if (index >= cells_.size() || !cells_[index].usable) return loss_->quick_isf(p);
    const double t = static_cast<double>(static_cast<std::int64_t>(bits % kCellWidth)) / kCellWidth;
    const auto& terms = cells_[index].terms;
    double y = terms.back();
    for (std::size_t i = kPoints.size() - 1; i-- > 0;) y = terms[i] + (t - kPoints[i]) * y;
    return y;
  }

 private:
  static constexpr int kCellBits = 51;
  static constexpr std::uint64_t kCellWidth = std::uint64_t{1} << kCellBits;
  static constexpr auto kHalf = std::bit_cast<std::uint64_t>(0.5);
  static constexpr std::array kPoints{0.0, 0.067, 0.25, 0.5, 0.75, 0.933, 1.0};  // Chebyshev's.

  struct alignas(64) Cell {
    std::array<double, kPoints.size()> terms;  // Newton's divided differences.
    bool usable;
  };
  const SteplessLoss* loss_;
  std::vector<Cell> cells_;
};

}  // namespace mpmrf::detail
