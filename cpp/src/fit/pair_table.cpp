#include "fit/pair_table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

using Count = Columns::Count;

constexpr std::string_view kEdgeStage = "tabulating the edges";

auto key(const Cell& cell) { return std::tuple(cell.low, cell.high, cell.z_factor); }

void sort_and_merge(std::vector<Cell>& cells, Job& job) {
  std::size_t comparisons = 0;
  std::ranges::sort(cells, watched_less(comparisons, job),
                    [](const Cell& cell) { return key(cell); });
  std::size_t kept = 0;
  for (const Cell cell : cells) {
    if (kept > 0 && key(cells[kept - 1]) == key(cell)) {
      cells[kept - 1].periods += cell.periods;
    } else {
      cells[kept++] = cell;
    }
  }
  cells.resize(kept);
}

}  // namespace

const PairTable& Tabulator::operator()(Vertex u, Vertex v) {
  table_.exposure = table_.events_u = table_.events_v = table_.sharable = 0;
  table_.cells.clear();
  const Count largest = std::max(columns_.margin(u).largest, columns_.margin(v).largest);
  const auto periods = static_cast<double>(columns_.periods());
  const bool small = static_cast<double>(largest) * largest <= 4 * periods;
  if (!columns_.exposures().are_one()) {
    list(u, v);
  } else if (small && periods <= std::numeric_limits<std::uint32_t>::max()) {
    count_densely(u, v, largest);
  } else {
    list(u, v);
    sort_and_merge(table_.cells, job_);
  }
  return table_;
}

void Tabulator::count_densely(Vertex u, Vertex v, Count largest) {
  // Missing values fall into a row and a column of their own, so the loop has no branch.
  static_assert(Columns::kMissing == -1);
  const std::ptrdiff_t side = largest + 2;
  histogram_.assign(side * side, 0);
  std::uint32_t* const origin = &histogram_[side + 1];
  const auto at = [=](Count x, Count y) -> std::uint32_t& { return origin[(x * side) + y]; };
  const std::span<const Count> xs = columns_.column(u);
  const std::span<const Count> ys = columns_.column(v);
  in_parts(xs.size(), kEdgeStage, job_, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) ++at(xs[row], ys[row]);
  });

  for (Count low = 0; low <= largest; ++low) {
    for (Count high = low; high <= largest; ++high) {
      const double u_lower = at(low, high);
      const double v_lower = high > low ? at(high, low) : 0;
      const Cell cell{.low = 1.0 * low, .high = 1.0 * high, .periods = u_lower + v_lower};
      table_.exposure += cell.periods;
      table_.sharable += cell.periods * low;
      table_.events_u += (u_lower * low) + (v_lower * high);
      table_.events_v += (u_lower * high) + (v_lower * low);
      if (low > 0 && cell.periods > 0) table_.cells.push_back(cell);
    }
  }
}

void Tabulator::list(Vertex u, Vertex v) {
  const Exposures& exposures = columns_.exposures();
  const std::span<const Count> xs = columns_.column(u);
  const std::span<const Count> ys = columns_.column(v);
  table_.cells.reserve(xs.size());
  for (std::size_t row = 0; row < xs.size(); ++row) {
    job_.tick(kEdgeStage, row, xs.size());
    const auto [low, high] = std::minmax(xs[row], ys[row]);
    if (low == Columns::kMissing) continue;
    table_.exposure += exposures.mean(row);
    table_.events_u += xs[row];
    table_.events_v += ys[row];
    table_.sharable += low;
    if (low == 0) continue;
    for (const auto [exposure, chance] : exposures.cases(row)) {
      table_.cells.push_back(
          {.low = 1.0 * low, .high = 1.0 * high, .periods = chance, .z_factor = 1 / exposure});
    }
  }
}

std::vector<PairTable> tabulate(const Columns& columns, std::span<const Edge> edges, Job& job) {
  const auto cases = static_cast<double>(columns.exposures().all_cases());
  double bytes = 0;
  for (const auto [u, v] : edges) {
    const double distinct = 1.0 * columns.margin(u).largest * columns.margin(v).largest;
    const double cells =
        columns.exposures().are_one() ? std::min(distinct, columns.margin(u).observed) : cases;
    bytes += sizeof(PairTable) + (sizeof(Cell) * cells);
  }
  job.require_memory(bytes, "tabulating the edges' counts");

  std::vector<PairTable> tables(edges.size());
  for_blocks_of_pairs(columns, edges.size(), kEdgeStage, job,
                      [&](std::size_t first, std::size_t last) {
                        Tabulator table_of(columns, job);
                        for (std::size_t e = first; e < last; ++e) {
                          tables[e] = table_of(edges[e].u, edges[e].v);
                        }
                      });
  return tables;
}

PairTable pool(std::span<const PairTable> tables, Job& job) {
  PairTable pooled;
  for (const PairTable& table : tables) {
    pooled.exposure += table.exposure;
    pooled.sharable += table.sharable;
    pooled.events_u += table.events_u;
    pooled.events_v += table.events_v;
    pooled.cells.insert(pooled.cells.end(), table.cells.begin(), table.cells.end());
  }
  sort_and_merge(pooled.cells, job);
  return pooled;
}

void for_blocks_of_pairs(const Columns& columns, std::size_t count, std::string_view stage,
                         Job& job, const std::function<void(std::size_t, std::size_t)>& task) {
  // Rough nanoseconds: a pass over the periods, then a sum over the shared events of each cell.
  constexpr double kPerBlock = 1e6;
  const auto periods = static_cast<double>(columns.periods());
  const double mean = columns.pooled().events / columns.pooled().observed;
  const double cells = std::max(std::min(periods, 10 * (1 + mean)),
                                static_cast<double>(columns.exposures().all_cases()));
  const double per_pair = 500 + periods + (50 * cells * std::sqrt(1 + mean));
  const auto block = static_cast<std::size_t>(std::ceil(kPerBlock / per_pair));
  job.parallel_for((count + block - 1) / block, stage,
                   [&](std::size_t i) { task(i * block, std::min(count, (i + 1) * block)); });
}

}  // namespace mpmrf::detail
