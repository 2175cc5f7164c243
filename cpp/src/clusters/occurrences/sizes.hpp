// The rates of occurrences by their size, in money, and weights on those sizes.
#pragma once

#include <span>
#include <vector>

#include "clusters/treaty.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

/// How sharp a table of sizes has to be, if the losses have no step.
struct Detail {
  double lowest;   ///< Smaller sizes keep only their first two moments.
  double highest;  ///< Larger ones keep only their rate and their mean.
  double blur = std::numeric_limits<double>::infinity();  ///< Atoms may be spread over this much,
  std::vector<double> knots = {};  ///< NOLINT(*-member-init): and near these sizes, as a series
  Index terms = 0;                 ///< of so many terms does.
  bool exact = false;  ///< Whether sizes on a lattice are needed point by point, however far out.
};

struct Sizes {
  /// A rate that is spread evenly, or an atom.
  struct Cell {
    double from;
    double to;
    double rate;
  };

  /// The rates at ascending points from 0 up to `end`. A size between two counts at both, which
  /// keeps its mean. The last point takes all beyond it.
  [[nodiscard]] std::vector<double> at(std::span<const double> points) const;

  /// For y < `end`: the rate of sizes above it, and the sum of what they exceed it by.
  [[nodiscard]] double above(double y) const;
  [[nodiscard]] double excess(double y) const;

  std::vector<Cell> cells;  ///< In order.
  double end = 0;
  double rate_beyond = 0;
  double excess_beyond = 0;
  /// From this size on, the rates are those of single losses, scaled. They may be off by this much.
  double guessed_from = std::numeric_limits<double>::infinity();
  double doubt = 0;
};

/// What an occurrence adds to a mean E[M h(M)]: its plain and its pooled amount, each times a
/// factor that is linear between the points. Past the last, it goes on with the treaty's last
/// slope.
struct Weights {
  /// Adds another's factors, on the points of both.
  void add(const Weights& other, double factor);

  /// What an occurrence adds, over its size, for each of the ascending sizes.
  [[nodiscard]] std::vector<double> per_unit(std::span<const double> sizes) const;
  [[nodiscard]] double per_unit(double size) const { return per_unit({&size, 1})[0]; }
  [[nodiscard]] double last_slope() const { return treaty.last_slope() * of_plain.back(); }

  /// The mean itself, and its part from sizes counted as at most the last point.
  [[nodiscard]] double mean(const Sizes& sizes) const;
  [[nodiscard]] double limited_mean(const Sizes& sizes) const;

  Treaty treaty;
  std::vector<double> points;
  std::vector<double> of_plain;
  std::vector<double> of_pooled;
};

}  // namespace mpmrf::detail
