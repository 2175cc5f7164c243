// The events of one peril that its tail stands for.
#pragma once

#include "mpmrf/tail.hpp"
#include "tail/pareto_laws.hpp"

namespace mpmrf::detail {

/// Of the events above the threshold and below any limit.
inline constexpr std::size_t kFewestInTail = 5;

/// For `share_out`. With 0, a vast event would look like a middling one. With much more, the
/// capital would go to the sites of the one largest event.
inline constexpr double kUsualLean = 1.2;

struct LargeEvents {
  /// All of it but its shape.
  Tail tail;
  /// Whether `max_loss` was given or seen, and is not our own guess.
  bool known_limit = false;
  /// From the largest down.
  std::vector<std::int32_t> events;
  std::vector<Excess> excesses;

  /// Shares out their rates anew, by the power -`lean` of each one's rank, so that the footprints
  /// of the larger ones come more often. Returns the sum, which stays.
  // NOLINTNEXTLINE(modernize-use-nodiscard): the new rates are its main result.
  double share_out(std::span<double> rates, double lean) const;
  /// Kish's effective number of these events, if they have those rates, which add up to `sum`.
  [[nodiscard]] double effective_count(std::span<const double> rates, double sum) const;
};

/// Each event's loss at all sites.
std::vector<double> event_sizes(const Events& events);

/// For each peril that has enough.
std::vector<LargeEvents> large_events(const Events& events, std::span<const double> sizes,
                                      std::span<const TailChoice> choices);

}  // namespace mpmrf::detail
