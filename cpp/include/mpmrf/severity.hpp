// The loss that one event causes, as it is or on a lattice of money.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/options.hpp"

namespace mpmrf {

namespace detail {
class Loss;
class Marks;
class SteplessLoss;
}  // namespace detail

/// Where a loss between two lattice points goes.
enum class Discretisation : std::uint8_t {
  mean,   ///< To both, in the proportions that keep its mean.
  round,  ///< To the nearer; from halfway, down.
  down,
  up,
};

/// A claim X costs min(max(X - deductible, 0), limit), which `method` puts on any lattice.
struct Terms {
  double deductible = 0;
  double limit = std::numeric_limits<double>::infinity();
  Discretisation method = Discretisation::mean;
};

/// No claim lies outside these. Knowing them saves the search for a kink in the survival function.
struct Support {
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
};

/// Observed claims.
struct Sample {
  std::span<const double> losses;
  /// One for each loss, on any scale; none if all count alike.
  std::span<const double> weights = {};  // NOLINT(readability-redundant-member-init): for -Wextra.
  /// The losses above this give way to a generalised Pareto tail, fitted by maximum likelihood.
  std::optional<double> tail_above = std::nullopt;

  [[nodiscard]] double weight(std::size_t i) const { return weights.empty() ? 1 : weights[i]; }
};

/// Above the threshold, P(X > x) is probability (1 + shape (x - threshold) / scale)^(-1 / shape).
struct ParetoTail {
  double threshold;
  double shape;
  double scale;
  double probability;

  /// The probability that a claim is in the tail and above x.
  [[nodiscard]] double sf(double x) const noexcept;
  /// No claim exceeds this. It is infinite unless the shape is negative.
  [[nodiscard]] double end() const noexcept;
};

/// A law on 0, step, 2 step, ..., or one with no step. Immutable, and cheap to copy. A bad argument
/// throws `std::invalid_argument`, and a step too fine for the memory limit `LimitError`.
class Severity {
 public:
  /// Writes P(X > x[i]) to sf[i]. It may throw.
  using Survival = std::function<void(std::span<const double> x, std::span<double> sf)>;

  /// The same for many laws at once: the points come in rows of equal length, and row i is for the
  /// law `laws[i]`.
  using Survivals = std::function<void(std::span<const std::size_t> laws, std::span<const double> x,
                                       std::span<double> sf)>;

  /// `pmf` must add up to 1 within 1e-9.
  explicit Severity(std::vector<double> pmf, double step = 1);
  Severity(std::vector<double> pmf, double step, const Options& options);

  /// Unless the limit is within 65,536 steps, `survival` is kept. Later queries call it on their
  /// own thread, one at a time, for as much of the tail as they need.
  static Severity from_distribution(Survival survival, double step, const Terms& terms = {},
                                    const Options& options = {});

  /// The empirical law of observed claims.
  static Severity from_sample(std::span<const double> losses, double step, const Terms& terms = {},
                              const Options& options = {});

  /// The same with weights, or with a fitted tail.
  static Severity from_claims(const Sample& sample, double step, const Terms& terms = {},
                              const Options& options = {});

  /// The losses as they are, on no lattice: of a distribution, of as many as there are `terms`, or
  /// of observed claims. No function is kept. `supports` is empty, or has one for each.
  static Severity stepless(const Survival& survival, const Terms& terms = {},
                           const Options& options = {});
  static std::vector<Severity> stepless_each(const Survivals& survivals,
                                             std::span<const Terms> terms,
                                             std::span<const Support> supports = {},
                                             const Options& options = {});
  static Severity stepless_sample(const Sample& sample, const Terms& terms = {},
                                  const Options& options = {});

  /// 0 if there is none.
  [[nodiscard]] double step() const noexcept { return step_; }

  /// With all of the tail, and on the lattice if there is one. Either may be infinite. With no
  /// step, the variance is NaN if it rests on a tail where the survival function is only noise.
  [[nodiscard]] double mean() const noexcept;
  [[nodiscard]] double var() const noexcept;

  /// P(loss = x), which needs a step, and P(loss > x).
  [[nodiscard]] std::vector<double> pmf(std::span<const double> x) const;
  [[nodiscard]] std::vector<double> sf(std::span<const double> x) const;
  [[nodiscard]] std::vector<double> pmf_with(std::span<const double> x,
                                             const Options& options) const;
  [[nodiscard]] std::vector<double> sf_with(std::span<const double> x,
                                            const Options& options) const;

  /// A finer step, if this one is far too coarse for the claims that it was made from.
  [[nodiscard]] std::optional<double> suggested_step() const noexcept { return suggested_step_; }

  /// The tail that was fitted to a `Sample`, which is of the claims before any terms.
  [[nodiscard]] std::optional<ParetoTail> tail() const noexcept { return tail_; }

  /// The claim beyond which the function given to `from_distribution` gave out, if the mean, the
  /// variance or a TVaR may depend on how the tail was continued from there.
  [[nodiscard]] std::optional<double> guessed_above() const noexcept { return guessed_above_; }

 private:
  friend class detail::Marks;
  friend class detail::SteplessLoss;
  struct NoStep {};  // Without it, `Severity({0, 1})` could mean a null pointer and its deleter.
  Severity(NoStep tag, std::shared_ptr<const detail::SteplessLoss> loss);
  Severity(std::shared_ptr<const detail::Loss> loss, double step, std::optional<double> suggested);

  std::shared_ptr<const detail::Loss> loss_;  // One of the two is null.
  std::shared_ptr<const detail::SteplessLoss> stepless_;
  double step_;
  std::optional<double> suggested_step_;
  std::optional<ParetoTail> tail_;
  std::optional<double> guessed_above_;
};

}  // namespace mpmrf
