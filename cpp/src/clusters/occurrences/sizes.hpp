// The rates of occurrences by their size, in money, and weights on those sizes.
#pragma once

#include <span>
#include <vector>

#include "clusters/treaty.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

/// How sharp a table of sizes has to be, if the losses have no step.
struct Detail {
  double lowest;       ///< Smaller sizes keep only their first two moments.
  double highest;      ///< Larger ones keep only their rate and their mean.
  bool exact = false;  ///< Whether sizes on a lattice are needed point by point, however far out.
  /// Beyond this size, single losses may stand for the occurrences.
  double single_from = std::numeric_limits<double>::infinity();

  /// Between two sizes, an atom may be spread over at most `blur`.
  struct Focus {
    double from;
    double to;
    double blur;
    bool settled = false;  ///< Whether that is known to be enough.
  };
  /// An atom that is blurred about one of these sizes is taken to lie on it.
  std::vector<double> knots = {};  // NOLINT(*-member-init)
  /// In an unsettled focus, so many times the terms that are needed anyway. Two levels with the
  /// same terms would agree for nothing.
  Index sharper = 1;
  Index least_terms = 256;       ///< For any window whose rates are not smooth.
  std::vector<Focus> foci = {};  // NOLINT(*-member-init): so that callers may leave it out.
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
  /// The widest blur in an unsettled focus, as a part of the size there; 0 if more terms would
  /// change nothing. A third of it is sure to give sharper sizes.
  double blur = 0;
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
  /// The largest magnitude of that part from the sizes up to some point.
  [[nodiscard]] double largest_partial_mean(const Sizes& sizes) const;
  /// What an occurrence at the i-th point adds.
  [[nodiscard]] double at(Index i) const {
    return treaty.plain(points[i]) * of_plain[i] + treaty.pooled(points[i]) * of_pooled[i];
  }

  Treaty treaty;
  std::vector<double> points;
  std::vector<double> of_plain;
  std::vector<double> of_pooled;
};

}  // namespace mpmrf::detail
