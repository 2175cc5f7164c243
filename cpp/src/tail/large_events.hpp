// The events of one peril that its tail stands for.
#pragma once

#include "mpmrf/tail.hpp"
#include "tail/pareto_laws.hpp"

namespace mpmrf::detail {

/// For `share_out`. With 0, a vast event would look like a middling one. With much more, the
/// capital would go to the sites of the one largest event.
inline constexpr double kUsualLean = 1.2;

struct LargeEvents {
  /// But for its shape.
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
};

/// Each event's loss at all sites.
std::vector<double> event_sizes(const Events& events);

/// For each peril that has enough.
std::vector<LargeEvents> large_events(const Events& events, std::span<const double> sizes,
                                      std::span<const TailChoice> choices);

}  // namespace mpmrf::detail
