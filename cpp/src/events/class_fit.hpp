// One tree, with a severity at each vertex, fitted to some events.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "events/footprints.hpp"
#include "events/incidence.hpp"
#include "mpmrf/fit_events.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Entry j is the sum over clusters or events of rate * (size / unit)^j. From j = 1 that is the
/// j-th cumulant of a period's loss.
using Cumulants = std::array<double, 5>;

/// Of the events as they are, each cut down to `cap`.
Cumulants cumulants_of(std::span<const Event> events, double unit, double cap);

class ClassFit {
 public:
  /// The `events` are sorted from the largest, and there is at least one.
  ClassFit(const Footprints& footprints, std::vector<Event> events, std::size_t sites, Job& job);

  [[nodiscard]] std::span<const Event> events() const { return events_; }

  /// Of the model.
  [[nodiscard]] Cumulants cumulants(double unit) const;

  /// The rate of the events whose sites the tree does not connect.
  [[nodiscard]] double unconnected_rate() const;

  /// Moves all shared masses towards 0, or towards their bounds, until the model has the events'
  /// variance or they can move no further.
  void match_variance();

  /// Two sets of events that are each more alike: in size or, if the sizes are within a factor of
  /// 2, in where they lie on the tree. There must be two events.
  [[nodiscard]] std::array<std::vector<Event>, 2> halves() const;

  [[nodiscard]] EventClass result(std::int32_t peril) const;

 private:
  /// Calls visit(place of the event, vertex, loss) for every hit, event by event.
  template <class Visit>
  void for_hits(const Visit& visit) const;

  [[nodiscard]] std::vector<double> places_on_tree() const;

  const Footprints* footprints_;
  std::vector<Event> events_;
  Incidence incidence_;
  CommonTree tree_;
  /// For each vertex, the power series of its severity's mgf, in units of the largest event.
  std::vector<Cumulants> series_;
};

}  // namespace mpmrf::detail
