// What an `Estimate` is made from: an amount for each of some weighted periods.
#pragma once

#include <functional>
#include <memory>

#include "mpmrf/estimate.hpp"
#include "programme/weighting.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Amounts this close are one atom, which rounding has spread.
inline constexpr double kTie = 1e-10;
/// No figure of a tail rests on fewer periods.
inline constexpr std::size_t kFewestPeriods = 10;

struct Sampled {
  /// The sum over the periods of a factor times each site's part of the amount. It need not draw
  /// a period whose factor is 0.
  using BySite = std::function<std::vector<double>(std::span<const double> factors, Job&)>;

  std::shared_ptr<const Weighting> weighting;
  std::vector<double> values;  ///< Finite, and at least 0.
  BySite by_site = nullptr;    ///< None if there is one site.
  /// Whether the periods are all that there is, so that any level has an answer.
  bool is_record = false;
  /// Whether the variance is infinite, unless the amount is bounded or leaves out the heavy tail.
  bool heavy = false;
};

/// A sample's tail at one level.
class SampledTail {
 public:
  /// The sample must outlive this.
  SampledTail(const Sampled& sample, double level);

  [[nodiscard]] double value_at_risk() const { return value_at_risk_; }
  [[nodiscard]] double tail_value_at_risk() const { return tail_value_at_risk_; }
  /// Whether enough periods lie on both sides for the figures and their errors to hold.
  [[nodiscard]] bool is_reached() const { return reached_; }
  /// Throws `LimitError` unless it is, or the sample is a record.
  const SampledTail& checked() const;  // NOLINT(*-nodiscard)

  /// Each period's weight in the TVaR.
  [[nodiscard]] std::vector<double> factors() const;
  /// Whether several periods have the VaR as their amount.
  [[nodiscard]] bool is_on_atom() const { return on_atom_; }
  /// The leading term of the TVaR's standard error, which is quicker to find than `errors`.
  [[nodiscard]] double sampling_error() const;
  [[nodiscard]] StandardErrors errors() const;

 private:
  /// The standard error of the chance of an amount above x.
  [[nodiscard]] double error_of_sf(double x) const;
  [[nodiscard]] double error_of_quantile(double of_rise, double of_fall) const;

  const Sampled& sample_;
  double level_;
  double value_at_risk_;
  double tail_value_at_risk_;
  bool reached_;
  bool on_atom_;
};

}  // namespace mpmrf::detail
