// Parts of a table. An event's size is split over its columns in proportion, so a part of it is the
// same law on a smaller scale.
#pragma once

#include "table/table_data.hpp"

namespace mpmrf::detail {

/// All the events, in their order, with each column's losses times its weight.
Events weighted_events(const TableData& table, std::span<const double> weights, Job& job);

/// Each event's size in each group of columns. A group's total then needs no footprints.
class GroupSizes {
 public:
  /// The table must outlive this.
  GroupSizes(const TableData& table, std::span<const std::int32_t> group_of_column, Job& job);

  /// At one site: the losses of that group `alone`, or else of all the others.
  [[nodiscard]] Events events(std::int32_t group, bool alone) const;

 private:
  struct Entry {
    std::size_t rank;  ///< In `by_size_`.
    double size;
  };

  const TableData& table_;
  std::vector<std::size_t> by_size_;  // The events, so that those of a part come nearly sorted.
  std::vector<std::vector<Entry>> entries_;  // By group.
};

}  // namespace mpmrf::detail
