// All that the likelihood of two vertices needs to know of their counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "fit/columns.hpp"
#include "mpmrf/vertex.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// How many periods had these two counts, either way round.
struct Cell {
  double low;
  double high;
  double periods;
  double z_factor = 1;  ///< What multiplies z in them: 1 over their exposure.
};

/// Over the periods in which both vertices were observed.
struct PairTable {
  double exposure = 0;
  double events_u = 0;
  double events_v = 0;
  double sharable = 0;  ///< The sum of the lower counts.
  /// Those with low > 0, as no other period can hold a shared event. With equal exposures they are
  /// merged and sorted, so that no rounding depends on the order of the periods.
  std::vector<Cell> cells;
};

/// Keeps its memory from one pair to the next.
class Tabulator {
 public:
  Tabulator(const Columns& columns, Job& job) : columns_(columns), job_(job) {}

  /// Valid until the next call.
  const PairTable& operator()(Vertex u, Vertex v);

 private:
  void count_densely(Vertex u, Vertex v, Columns::Count largest);
  void list(Vertex u, Vertex v);

  const Columns& columns_;
  Job& job_;
  std::vector<std::uint32_t> histogram_;
  PairTable table_;
};

std::vector<PairTable> tabulate(const Columns& columns, std::span<const Edge> edges, Job& job);

/// One table for pairs that have the same parameters.
PairTable pool(std::span<const PairTable> tables, Job& job);

/// Runs task(first, last) over the pairs 0 to count - 1, in blocks that repay a thread.
void for_blocks_of_pairs(const Columns& columns, std::size_t count, std::string_view stage,
                         Job& job, const std::function<void(std::size_t, std::size_t)>& task);

}  // namespace mpmrf::detail
