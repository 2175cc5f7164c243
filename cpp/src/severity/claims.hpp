// A distribution of claims, put on the lattice.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "mpmrf/severity.hpp"
#include "numeric/range.hpp"
#include "severity/curve.hpp"

namespace mpmrf::detail {

/// A loss that ends within this many steps is tabulated at once.
inline constexpr Index kTabulatedSteps = 1 << 16;

/// L is the claim less the deductible, in steps, and Y is min(L, limit) on the lattice.
class Claims {
 public:
  Claims(Severity::Survival survival, double step, const Terms& terms, Job& job);

  [[nodiscard]] const Curve& curve() const { return above_; }

  /// P(Y > k) for whole k >= 0.
  [[nodiscard]] std::vector<double> sf(std::span<const double> k, Job& job) const;

  /// The same for a run of points below the top, which is far quicker.
  [[nodiscard]] std::vector<double> sf(Range k, Job& job) const;

  /// The smallest power of two that a positive min(L, limit) exceeds with at most this probability.
  [[nodiscard]] double octave_of(double probability, Job& job) const;

  /// From here on P(Y > k) is 0, or below `kFaintest`; `kLastPoint` if it never is.
  [[nodiscard]] Index top() const { return top_; }
  /// Whether it is the limit that sets the top.
  [[nodiscard]] bool limited() const { return limited_; }

  /// The sums over k >= first of P(Y > k) and of (2 k + 1) P(Y > k), which make up the moments.
  [[nodiscard]] Curve::Integrals tail_sums(Index first, const Moments& negligible, Job& job) const;

  /// As in `Loss`.
  [[nodiscard]] std::optional<Index> horizon_for(double growth, Job& job) const;

 private:
  Discretisation method_;
  double offset_;  // Other than for `mean`, P(Y > k) is P(L > k + offset).
  double limit_;
  Curve above_;
  Index top_ = kLastPoint;
  bool limited_ = false;
};

}  // namespace mpmrf::detail
