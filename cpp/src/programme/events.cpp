// The year-event table of the periods that `rvs` draws occurrence by occurrence.
#include "programme/periods.hpp"
#include "sampling/counts.hpp"
#include "total/gross.hpp"

namespace mpmrf {

PeriodEvents events(const Total& total, std::size_t size, std::uint64_t seed, std::uint64_t start,
                    const Options& options) {
  constexpr double kBytesPerRow = 96;  // With room for the vectors to grow, and for a copy.
  detail::Job job(options);
  const detail::Gross& gross = *detail::gross_of(total);
  const detail::ColumnMap columns(total);
  const auto stream = gross.stream(job);
  detail::check_row_numbers(start, size);
  detail::check_occurrence_rate(stream->rate);
  job.require_memory(kBytesPerRow * stream->hit_rate * static_cast<double>(size), "the events",
                     "draw them in parts, with `start`");
  PeriodEvents table;
  std::vector<detail::Hit> hits;
  for (std::size_t row = 0; row < size; ++row) {
    job.tick("sampling", row, size);
    auto [count, random] = open_period(*stream, gross.mixing, seed, start + row);
    for (std::int64_t event = 0; event < count; ++event) {
      stream->draw(random, hits, job);
      for (const auto [column, loss] : hits) {
        if (loss == 0) continue;
        if (table.loss.size() % 4096 == 0)
          job.checkpoint("sampling", static_cast<double>(row) / static_cast<double>(size));
        table.period.push_back(static_cast<std::int64_t>(start + row));
        table.event.push_back(event);
        table.site.push_back(columns.site_of_vertex[column]);
        table.peril.push_back(columns.peril_of_vertex[column]);
        table.loss.push_back(loss);
      }
    }
  }
  return table;
}

}  // namespace mpmrf
