// A user's survival function, and what can be learnt of its far tail by calling it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/severity.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// A survival function is followed down to here, and out to the inverse of it.
inline constexpr double kFaintest = 1e-280;

/// P(L > x), where L is the claim less the deductible, in steps.
class Curve {
 public:
  /// The function is called a few roundings to one `side` of each point (-1, 0 or 1), so that an
  /// atom that is on a lattice point but for rounding counts as on it.
  Curve(Severity::Survival survival, double step, double deductible, int side);

  /// Continues the curve if its formula gives out before `limit`. With `find_end`, also finds where
  /// it ends, if it does before that; `integrals` and `growth` need this.
  void survey(double limit, bool find_end, Job& job);

  [[nodiscard]] std::vector<double> operator()(std::span<const double> x, Job& job) const;
  [[nodiscard]] double operator()(double x, Job& job) const { return (*this)({&x, 1}, job)[0]; }

  /// From here on the curve is below `kFaintest`. It may be infinite.
  [[nodiscard]] double end() const { return end_; }

  /// As in `Severity`.
  [[nodiscard]] std::optional<double> guessed_above() const { return guessed_above_; }

  /// The relative accuracy that integrals of the curve can be asked for.
  [[nodiscard]] double tolerance() const { return noisy_ ? 3e-7 : 1e-10; }

  struct Integrals {
    Moments values;  ///< Of P(L > x) and of 2 x P(L > x).
    /// Up to here the curve changes much within one step, and the values are not to be trusted.
    double rough_until;
  };
  /// For from > 0. Errors below `negligible` are ignored.
  [[nodiscard]] Integrals integrals(double from, double to, const Moments& negligible,
                                    Job& job) const;

  enum class Growth : std::uint8_t { converges, diverges, unknown };
  /// Of E[e^{rate L}], for rate > 0. It converges if all that matters of it lies before `end()`.
  [[nodiscard]] Growth growth(double rate, Job& job) const;

 private:
  [[nodiscard]] std::vector<double> unchecked(std::span<const double> x, Job& job) const;
  [[nodiscard]] std::vector<double> octaves(double limit, Job& job) const;
  /// Beyond this, the curve adds no more than `negligible` to the moment of that order.
  [[nodiscard]] double reach(int order, double negligible) const;
  [[nodiscard]] double point_above(double probability, Job& job) const;

  Severity::Survival survival_;
  double step_;
  double deductible_;
  double nudge_;
  double end_ = kInfinity;
  bool noisy_ = false;
  std::vector<double> octaves_;  // The curve at 1, 2, 4, ..., `power_.from`, if that was found.
  std::optional<double> guessed_above_;

  /// Beyond `from` the user's function is not called, and the curve is value (from / x)^index.
  struct {
    double from;
    double value;
    double index;
  } power_;
};

}  // namespace mpmrf::detail
