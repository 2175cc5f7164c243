// A list of events, checked and gathered by event.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mpmrf/fit_events.hpp"
#include "sampling/stream.hpp"

namespace mpmrf::detail {

/// An event as a fit counts it. Its losses are scaled so that they add up to `size`.
struct Event {
  std::int32_t index;
  double rate;
  double size;
};

/// The order that every later step relies on. Ties fall alike with any standard library.
void sort_from_largest(std::span<Event> events);

/// One member of each event.
std::vector<double> each_of(std::span<const Event> events, double Event::* member);

class Footprints {
 public:
  Footprints(const EventList& list, Job& job);

  /// Each site once, with a loss above 0.
  [[nodiscard]] std::span<const Hit> hits(std::int32_t event) const {
    return std::span(hits_).subspan(starts_[event], starts_[event + 1] - starts_[event]);
  }
  [[nodiscard]] double size(std::int32_t event) const { return sizes_[event]; }

  /// Those that hit a site, at a rate above 0.
  [[nodiscard]] std::span<const Event> events() const { return events_; }

  [[nodiscard]] std::size_t negative_pairs() const { return negative_pairs_; }
  [[nodiscard]] double negative_sum() const { return negative_sum_; }

 private:
  void gather(const EventList& list, Job& job);
  void net(std::size_t sites, Job& job);

  std::vector<std::size_t> starts_;
  std::vector<Hit> hits_;
  std::vector<double> sizes_;
  std::vector<Event> events_;
  std::size_t negative_pairs_ = 0;
  double negative_sum_ = 0;
};

}  // namespace mpmrf::detail
