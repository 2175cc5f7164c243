// A distribution of claims, known by its survival function alone, as seen from the lattice.
#pragma once

#include <span>
#include <vector>

#include "mpmrf/severity.hpp"
#include "numeric/range.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// A loss that ends within this many steps is tabulated at once.
inline constexpr Index kTabulatedSteps = 1 << 16;

/// L is the claim less the deductible, in steps, and Y is min(L, limit) on the lattice.
class Claims {
 public:
  Claims(Severity::Survival survival, double step, const Terms& terms);

  /// P(L > x), without the limit.
  [[nodiscard]] std::vector<double> above(std::span<const double> x) const;

  /// P(Y > k) for whole k >= 0.
  [[nodiscard]] std::vector<double> sf(std::span<const double> k) const;

  /// The smallest power of two that a positive min(L, limit) exceeds with at most this probability.
  [[nodiscard]] double octave_of(double probability) const;

  /// From here on P(Y > k) is 0, or too small for a double; `kLastPoint` if it never is.
  [[nodiscard]] Index top() const { return top_; }
  /// Whether it is the limit that sets the top.
  [[nodiscard]] bool limited() const { return limited_; }

  /// The sums over k >= first of P(Y > k) and of (2 k + 1) P(Y > k), which make up the moments.
  /// `first` is large enough for the survival function to be smooth over one step.
  [[nodiscard]] Moments tail_sums(Index first) const;

  /// As in `Loss`.
  [[nodiscard]] std::optional<Index> horizon_for(double growth) const;

 private:
  void survey();
  [[nodiscard]] double above(double x) const { return above({&x, 1})[0]; }
  [[nodiscard]] double point_above(double probability) const;
  [[nodiscard]] Moments integrals(double from, double to) const;

  Severity::Survival survival_;
  double step_;
  double deductible_;
  double limit_;
  Discretisation method_;
  double offset_;  // Other than for `mean`, P(Y > k) is P(L > k + offset).

  Index top_ = kLastPoint;
  bool limited_ = false;
  double end_ = 0;    // The survival function is not used beyond this.
  double index_ = 0;  // If not 0, it goes on from there as x^-index.
};

}  // namespace mpmrf::detail
