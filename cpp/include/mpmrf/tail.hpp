// Beyond the record: a tail for a table's largest events, how far the capital could be off, and a
// test on periods that were not fitted. The manual's "Beyond the record" has the method.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/event_table.hpp"
#include "mpmrf/fit.hpp"
#include "mpmrf/options.hpp"

namespace mpmrf {

/// What is left out is chosen from the events. An event's size is its loss at all sites.
struct TailChoice {
  /// The events above this size follow the tail. By default they are the 1.5 sqrt(n) largest of n.
  std::optional<double> threshold = std::nullopt;
  /// No event is larger; it may be infinite. By default it is ten times the largest size, or that
  /// size itself if several events share it as they would share a limit.
  std::optional<double> max_loss = std::nullopt;
};

/// One peril's tail: the average of the generalised Pareto laws that its largest events allow.
struct Tail {
  std::int32_t peril = 0;
  double threshold = 0;
  double max_loss = 0;
  /// The number of the events above the threshold, their rate, and the size of the largest.
  std::size_t events = 0;
  double rate = 0;
  double largest = 0;
  /// The mean of the laws' shapes, and their standard deviation.
  double shape = 0;
  double shape_std = 0;
};

struct Extrapolation {
  /// The same events in the same order. Those of `tails[k]` have losses that add up to 1, and the
  /// multiplier k.
  EventTable table;
  /// A tail needs five events above its threshold and below its limit, of three sizes or more. A
  /// peril with fewer has none, and stays as it was.
  std::vector<Tail> tails;
};

/// `choices` has none, one for all perils, or one for each. A `max_loss` below an event's size, or
/// a table that has multipliers already, throws `std::invalid_argument`.
[[nodiscard]] Extrapolation extrapolated(const EventTable& table,
                                         std::span<const TailChoice> choices = {},
                                         const Options& options = {});

/// The periods in which a table's events were seen, and how the table is fitted to them.
struct History {
  /// By event: its period, or `kNone`. It is empty if the periods are not known.
  std::span<const std::int32_t> period;
  /// The chance of each period.
  std::span<const double> weights;
  /// How the mixing was estimated. With `none`, or unequal weights, the table's is taken as known.
  Mixing mixing = Mixing::automatic;
  /// Whether the fit has tails, and their choices as in `extrapolated`.
  bool tails = true;
  std::span<const TailChoice> choices;
};

/// The 5% and 95% points at one level. A site's share is its part of the TVaR, from 0 to 1.
struct TableInterval {
  std::array<double, 2> value_at_risk;
  std::array<double, 2> tail_value_at_risk;
  std::array<std::vector<double>, 2> shares;
};

/// For each level, over the worlds that could have given these events, each of which was seen once.
/// The table is the plain one. The result depends only on the arguments.
[[nodiscard]] std::vector<TableInterval> interval(const EventTable& table, const History& history,
                                                  std::span<const double> levels,
                                                  std::uint64_t seed = 0,
                                                  const Options& options = {});

/// Means over the periods that were left out of a fit.
struct Backtest {
  /// The part of them that were above the fit's VaR.
  double observed = 0;
  /// The quantile score: `level` times what a total is above the VaR, or 1 - `level` times what it
  /// is below. The true VaR has the least on average.
  double score = 0;
};

/// For each level, over 200 fits that each take `fitted` periods at random. The table is the plain
/// one. The result depends only on the arguments.
[[nodiscard]] std::vector<Backtest> backtest(const EventTable& table, const History& history,
                                             std::span<const double> levels, std::size_t fitted,
                                             std::uint64_t seed = 0, const Options& options = {});

}  // namespace mpmrf
