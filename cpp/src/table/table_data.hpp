// A table of events, checked, and sorted by size.
#pragma once

#include "table/by_event.hpp"
#include "table/size_law.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {

struct RatedLaw {
  SizeLaw law;
  double rate;
};

/// It has a column for each peril at each site.
struct TableData {
  TableData(Events given, Job& job);
  TableData(const TableData&) = delete;
  TableData& operator=(const TableData&) = delete;

  /// Calls take(column, loss) for each loss of an event.
  template <class Take>
  void for_each_hit(std::size_t event, const Take& take) const {
    const auto first = static_cast<Vertex>(peril_of(events, event) * events.sites);
    for (std::int64_t i = events.starts[event]; i < events.starts[event + 1]; ++i)
      take(first + events.site[i], events.loss[i]);
  }
  /// Replaces `hits` by the event's losses, scaled so that they add up to `size`.
  void set_hits(std::size_t event, double size, std::vector<Hit>& hits) const {
    const double factor = size / row_sums[event];
    hits.clear();
    for_each_hit(event,
                 [&](Vertex column, double loss) { hits.push_back({column, factor * loss}); });
  }
  /// 0 for an event that has no loss.
  [[nodiscard]] double rate_of(std::size_t event) const {
    return place[event] == kNone ? 0 : events.rate[event];
  }
  double draw_size(std::size_t event, RandomStream& random) const {
    const SizeLaw* const law = law_of(event);
    return law != nullptr ? law->draw(random) : row_sums[event];
  }
  /// Null if the event's size is fixed.
  [[nodiscard]] const SizeLaw* law_of(std::size_t event) const {
    return place[event] < std::ssize(atoms) ? nullptr : &laws[place[event] - atoms.size()].law;
  }
  /// From the mean of an amount for each atom and then each law, the sum over the events at their
  /// rates. Each event's is split over its columns in proportion to its losses.
  std::vector<double> by_column(std::span<const double> amounts, Job& job) const;
  [[nodiscard]] Grouping grouping() const;

  Events events;
  std::size_t perils = 1;
  std::vector<double> row_sums;
  std::vector<std::int32_t> without_beta;
  /// With no mixing.
  double total_rate = 0;
  double total_mean = 0;
  double total_variance = 0;

  /// The distinct sizes: those that are fixed, ascending, and the laws of the others.
  std::vector<Sizes::Cell> atoms;
  std::vector<RatedLaw> laws;
  /// By event, among the atoms and then the laws. `kNone` for one that has no loss or no rate.
  std::vector<std::int32_t> place;

 private:
  /// Sets `atoms`, `laws`, `place` and `without_beta`.
  void sort_by_size(Job& job);
  /// Adds the event's beta or gamma law, if it has one.
  bool add_law(std::int32_t event);

  std::vector<Multiplier> multipliers_;
};

std::shared_ptr<const Gross> table_gross(std::shared_ptr<const TableData> table, double mixing,
                                         double rtol);
/// The table must outlive these.
std::unique_ptr<Occurrences> table_occurrences(const TableData& table, double rtol);
std::unique_ptr<Stream> table_stream(const TableData& table);
std::unique_ptr<Steering> table_steering(const TableData& table, std::span<const char> focus,
                                         Job& job);

}  // namespace mpmrf::detail
