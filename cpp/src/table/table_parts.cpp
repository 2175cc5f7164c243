#include "table/table_parts.hpp"

#include <numeric>

namespace mpmrf::detail {
namespace {

/// No events yet, with the table's multipliers.
Events none_of(const Events& events, std::size_t sites) {
  return {.starts = {0},
          .site = {},
          .loss = {},
          .rate = {},
          .sites = sites,
          .multipliers = events.multipliers};
}

/// Ends an event whose losses have been added, with the rest of event `e` scaled to that size.
void end_event(Events& part, const TableData& table, std::size_t e, double size) {
  const Events& events = table.events;
  const double ratio = size > 0 ? size / table.row_sums[e] : 1;
  part.starts.push_back(std::ssize(part.loss));
  part.rate.push_back(events.rate[e]);
  if (!events.std.empty()) part.std.push_back(ratio * events.std[e]);
  if (!events.max_loss.empty()) part.max_loss.push_back(ratio * events.max_loss[e]);
  if (!events.multiplier.empty()) part.multiplier.push_back(events.multiplier[e]);
}

}  // namespace

Events weighted_events(const TableData& table, std::span<const double> weights, Job& job) {
  Events part = none_of(table.events, table.events.sites);
  part.peril = table.events.peril;
  for (std::size_t e = 0; e < table.row_sums.size(); ++e) {
    job.tick("events", e, table.row_sums.size());
    double size = 0;
    table.for_each_hit(e, [&](Vertex column, double loss) {
      if (weights[column] == 0) return;
      part.site.push_back(column % static_cast<Vertex>(part.sites));
      size += part.loss.emplace_back(weights[column] * loss);
    });
    end_event(part, table, e, size);
  }
  return part;
}

GroupSizes::GroupSizes(const TableData& table, std::span<const std::int32_t> group_of_column,
                       Job& job)
    : table_(table), by_size_(table.row_sums.size()) {
  job.require_memory(2.0 * sizeof(Entry) * as_real(std::ssize(table.events.loss)),
                     "the events' sizes by group");
  std::iota(by_size_.begin(), by_size_.end(), 0);
  std::ranges::sort(by_size_, {}, [&](std::size_t e) { return std::pair(table.row_sums[e], e); });
  for (std::size_t rank = 0; rank < by_size_.size(); ++rank) {
    job.tick("events", rank, by_size_.size());
    table.for_each_hit(by_size_[rank], [&](Vertex column, double loss) {
      const std::size_t group = as_size(group_of_column[column]);
      if (group >= entries_.size()) entries_.resize(group + 1);
      std::vector<Entry>& own = entries_[group];
      if (own.empty() || own.back().rank != rank) own.push_back({.rank = rank, .size = 0});
      own.back().size += loss;
    });
  }
}

Events GroupSizes::events(std::int32_t group, bool alone) const {
  Events part = none_of(table_.events, 1);
  const auto add = [&](std::size_t e, double size) {
    part.loss.push_back(std::max(size, 0.0));
    end_event(part, table_, e, size);
  };
  auto own = group < std::ssize(entries_) ? std::span(entries_[group]) : std::span<const Entry>();
  if (alone) {
    for (const auto [rank, size] : own) add(by_size_[rank], size);
  } else {
    for (std::size_t rank = 0; const std::size_t e : by_size_) {
      const bool hit = !own.empty() && own.front().rank == rank;
      add(e, table_.row_sums[e] - (hit ? own.front().size : 0));
      own = own.subspan(hit ? 1 : 0);
      ++rank;
    }
  }
  part.site.resize(part.loss.size());
  return part;
}

}  // namespace mpmrf::detail
