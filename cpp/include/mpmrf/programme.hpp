// Whole reinsurance programmes, and all else that is answered by sampling periods.
//
// Each function takes a gross total. No bit of an answer depends on the number of threads.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/estimate.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf {

/// Stages of layers. Each stage works on what those before it leave, event by event and site by
/// site.
class Programme {
 public:
  /// Throws `std::invalid_argument` if the layers of a stage overlap.
  explicit Programme(std::vector<std::vector<Layer>> stages = {});

  [[nodiscard]] const std::vector<std::vector<Layer>>& stages() const noexcept { return stages_; }

 private:
  std::vector<std::vector<Layer>> stages_;
};

/// Periods are drawn until the standard error of the TVaR at `level` is within `rtol` of it, or of
/// a tenth of the gross mean if that is more; or until there are `size` of them.
struct Sampling {
  double level = 0.995;
  double rtol = 2e-3;
  std::optional<std::size_t> size = std::nullopt;
  std::uint64_t seed = 0;
};

struct LayerFigures {
  double mean_recovery = 0;
  double mean_reinstatement_premium = 0;
  double chance_hit = 0;
  /// Of its aggregate limit; or, if it has none, that an occurrence reaches its top.
  double chance_used_up = 0;
};

struct Outcome {
  Estimate gross;
  Estimate ceded;
  Estimate net;
  Estimate cost;  ///< The net loss plus all premiums, less commission.
  /// Stage by stage, with their standard errors.
  std::vector<LayerFigures> layers;
  std::vector<LayerFigures> layer_errors;
};

/// The TVaR that `sampling` speaks of is that of the net.
[[nodiscard]] Outcome reinsure(const Total& total, const Programme& programme,
                               const Sampling& sampling = {}, const Options& options = {});

/// A year-event table, with a row for each loss, in rising order of period and then of event.
struct PeriodEvents {
  std::vector<std::int64_t> period;  ///< From 0.
  std::vector<std::int64_t> event;   ///< Rows of one period with one number are one occurrence.
  std::vector<Vertex> site;
  std::vector<std::int32_t> peril;
  std::vector<double> loss;
};

/// The periods from `start`, with each one's events numbered from 0.
[[nodiscard]] PeriodEvents events(const Total& total, std::size_t size, std::uint64_t seed,
                                  std::uint64_t start = 0, const Options& options = {});

/// The outcome over listed periods, of which there is one for each weight. The standard errors are
/// those of so short a record, and NaN at a level that few periods reach.
[[nodiscard]] Outcome burning_cost(PeriodEvents record, std::vector<double> weights,
                                   std::size_t sites, std::size_t perils,
                                   const Programme& programme, const Options& options = {});

/// The figures of a programme's cost.
struct Comparison {
  double mean_cost = 0;
  double value_at_risk = 0;
  double tail_value_at_risk = 0;
  double capital_saved = 0;  ///< The TVaR of the gross less that of the cost.
  StandardErrors standard_error;
};

/// All on the same periods. The TVaR of each cost is within `sampling.rtol`.
[[nodiscard]] std::vector<Comparison> compare(const Total& total,
                                              std::span<const Programme> programmes,
                                              const Sampling& sampling = {},
                                              const Options& options = {});

/// The part to take of each quoted layer, in one stage, for the least TVaR of the cost with first
/// premiums within the budget. A part scales a layer's share and its premium.
[[nodiscard]] std::vector<double> best_cover(const Total& total, std::span<const Layer> quotes,
                                             double budget, const Sampling& sampling = {},
                                             const Options& options = {});

/// The total in the periods in which those sites together lose more than `above`. Throws
/// `LimitError` if they are fewer than 1 in 100,000.
[[nodiscard]] Estimate given(const Total& total, std::span<const SiteShare> sites, double above,
                             std::uint64_t seed = 0, const Options& options = {});

namespace detail {

/// The work of `reinsure` for the periods from `start`, which any machine may do; and its outcome
/// from such parts, joined in order from period 0. Both ignore `sampling.size`.
[[nodiscard]] std::vector<double> reinsure_part(const Total& total, const Programme& programme,
                                                const Sampling& sampling, std::uint64_t start,
                                                std::size_t size, const Options& options = {});
[[nodiscard]] Outcome join_parts(const Total& total, const Programme& programme,
                                 const Sampling& sampling, std::span<const double> parts,
                                 const Options& options = {});

/// Whether `Total::net` takes these layers, and is expected to be quick.
[[nodiscard]] bool exact_is_quick(const Total& total, std::span<const Layer> layers,
                                  const Options& options = {});

}  // namespace detail

}  // namespace mpmrf
