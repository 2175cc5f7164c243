#include "fit/spanning_tree.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// The pairs are numbered (1, 0), (2, 0), (2, 1), (3, 0), ...
std::size_t pair_index(std::size_t u, std::size_t v) {
  return (std::max(u, v) * (std::max(u, v) - 1) / 2) + std::min(u, v);
}

Edge pair_at(std::size_t index) {
  auto u = static_cast<std::size_t>(std::sqrt(2 * static_cast<double>(index))) + 2;
  while (pair_index(u, 0) > index) --u;
  return {.u = static_cast<Vertex>(u), .v = static_cast<Vertex>(index - pair_index(u, 0))};
}

/// Prim's algorithm, which is O(d^2) on a complete graph.
Tree maximum_spanning_tree(std::size_t size, std::span<const double> gains, Job& job) {
  std::vector<Vertex> parents(size, 0);
  std::vector<double> best(size, -std::numeric_limits<double>::infinity());
  std::vector<Vertex> outside(size - 1);
  std::iota(outside.begin(), outside.end(), 1);
  parents[0] = kNone;
  for (Vertex newest = 0; !outside.empty();) {
    job.checkpoint("choosing the tree",
                   1 - (static_cast<double>(outside.size()) / static_cast<double>(size)));
    for (const Vertex v : outside) {
      const double gain = gains[pair_index(newest, v)];
      if (gain > best[v] || (gain == best[v] && newest < parents[v])) {
        best[v] = gain;
        parents[v] = newest;
      }
    }
    const auto next = std::ranges::max_element(outside, {}, [&](Vertex v) { return best[v]; });
    newest = *next;
    outside.erase(next);
  }
  return Tree::from_parents(parents);
}

}  // namespace

Tree likeliest_tree(const Columns& columns, std::span<const double> lam,
                    std::optional<double> alpha, Job& job) {
  const std::size_t pairs = pair_index(columns.size(), 0);
  job.require_memory(static_cast<double>(pairs) * sizeof(double), "comparing all pairs of vertices",
                     "give the tree, or fit fewer vertices");
  std::vector<double> gains = zeros<double>(pairs, job);
  for_blocks_of_pairs(columns, pairs, "comparing pairs", job,
                      [&](std::size_t first, std::size_t last) {
                        Tabulator table_of(columns, job);
                        for (std::size_t i = first; i < last; ++i) {
                          const auto [u, v] = pair_at(i);
                          const PairLikelihood pair(table_of(u, v), lam[u], lam[v], job);
                          gains[i] = alpha ? pair.gain(*alpha) : pair.maximise().gain;
                        }
                      });
  return maximum_spanning_tree(columns.size(), gains, job);
}

}  // namespace mpmrf::detail
