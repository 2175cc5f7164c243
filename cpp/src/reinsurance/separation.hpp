// The joint law of a period's plain sum and its pooled sum, as a short sum of products.
//
// An occurrence lies below the pooled layer, within it or above it. The first kind adds only to the
// plain sum. The second adds a constant to that, and the third a constant to the pooled sum. So the
// two sums are independent, given how many there are of the last two kinds.
#pragma once

#include "law/compound.hpp"

namespace mpmrf::detail {

/// The points 0, step, ..., top * step. The last stands for all from there on.
struct Grid {
  double step;
  Index top;

  [[nodiscard]] double extent() const { return step * as_real(top); }
  [[nodiscard]] Place place(double amount) const { return Place::at(amount / step, top); }
};

struct Grids {
  Grid total;
  Grid pool;
  double floor;  ///< Smaller probabilities may be lost.
};

/// The rates of the three kinds: by their plain amount, but by their pooled one `within`.
struct Kinds {
  Masses below;
  Masses within;
  Masses above;
  double retention;  ///< The plain amount of an occurrence within the layer.
  double limit;      ///< The pooled amount of one above it.
};

struct Separation {
  /// With this probability, the plain sum is `shift` more than the group's, and the pooled sum is
  /// `offset` more than one of the pools.
  struct Term {
    double weight;
    double shift;
    double offset;
    std::size_t pool;
  };
  struct Group {
    Masses plain;
    std::vector<Term> terms;
  };

  Separation(const Kinds& kinds, const ClusterCount& count, const Grids& grids, Job& job);

  std::vector<Masses> pools;
  std::vector<Group> groups;
  double noise = 0;  ///< The absolute error of a tail, apart from the floor.
};

}  // namespace mpmrf::detail
