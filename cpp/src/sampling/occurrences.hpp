// Exact samples that know which events belong together: each period's clusters, one by one.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "clusters/layout.hpp"
#include "clusters/treaty.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

struct OccurrenceSampler {
  const Layout& layout;
  double mixing;
  Treaty treaty;
  /// One loss with that mark, in money.
  std::function<double(std::int32_t mark, RandomStream& random)> draw;
  bool on_all_threads;

  /// Adds to the rows of `out`, which have so many columns, the amounts at each position's column.
  /// Row i depends only on `seed` and `start + i`.
  void add(std::span<const Vertex> column_of_position, std::size_t columns, std::uint64_t seed,
           std::uint64_t start, std::span<double> out, Job& job) const;
};

}  // namespace mpmrf::detail
