// The rates of occurrences by their size, in money, and weights on those sizes.
#pragma once

#include <span>
#include <vector>

#include "numeric/compensated.hpp"
#include "numeric/polyline.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

/// Sizes this part of each other apart are near.
inline constexpr double kNear = 0.01;
/// A slack that is so many times smaller is sure to give sharper sizes.
inline constexpr double kSharper = 3;
/// With no step, rounding may hide a smaller rate.
inline constexpr double kRateNoise = 1e-13;
/// A factor for the end of a window. Atoms lie on round amounts, and should not meet it.
inline constexpr double kUnround = 1.0371;

/// Which sizes a question depends on, and how closely.
struct Need {
  double lowest;       ///< Smaller sizes need keep only their first two moments.
  double highest;      ///< Larger ones need keep only their rate and their mean.
  bool exact = false;  ///< Whether sizes on a lattice are needed point by point, however far out.
  double guess_from = kInfinity;  ///< Larger sizes may be guessed, with their doubt.
  /// 0, and the sizes at which the weights bend. The layers between them keep their means.
  std::vector<double> knots = {};  // NOLINT(*-member-init): so that callers may leave it out.

  /// Between two sizes, none may be moved by more than `slack`.
  struct Stretch {
    double from;
    double to;
    double slack;
  };
  std::vector<Stretch> stretches = {};  // NOLINT(*-member-init)
  /// Sizes that are not exact are so many times finer than all this needs. Two levels with the same
  /// sizes would agree for nothing.
  Index finer = 1;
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
  /// The least size with at most this rate above it, which is at least `rate_beyond`.
  [[nodiscard]] double size_at(double rate) const;

  /// With the occurrences of another source, up to the nearer end.
  [[nodiscard]] Sizes plus(const Sizes& other) const;

  std::vector<Cell> cells;  ///< In order.
  double end = 0;
  double rate_beyond = 0;
  double excess_beyond = 0;
  /// From this size on, the rates are guessed. They may be off by `doubt`.
  double guessed_from = kInfinity;
  double doubt = 0;
  /// How far a size in a stretch may have been moved, as a part of it; 0 if none was.
  double slack = 0;
};

/// What an occurrence adds to a mean E[M h(M)]: two amounts that depend on its size, each times a
/// factor that is linear between the points.
struct Weights {
  struct Amounts {
    Polyline plain;
    Polyline pooled;
    double last_slope;  ///< Past the last point, only the plain factor counts, with this slope.
  };

  /// Adds another's factors, on the points of both.
  void add(const Weights& other, double factor);

  /// What an occurrence adds, over its size, for each of the ascending sizes.
  [[nodiscard]] std::vector<double> per_unit(std::span<const double> sizes) const;
  [[nodiscard]] double per_unit(double size) const { return per_unit({&size, 1})[0]; }
  [[nodiscard]] double last_slope() const { return amounts.last_slope * of_plain.back(); }

  /// The mean itself, and its part from sizes counted as at most the last point.
  [[nodiscard]] double mean(const Sizes& sizes) const;
  [[nodiscard]] double limited_mean(const Sizes& sizes) const { return accurate_sum(terms(sizes)); }
  /// What each point adds to that part.
  [[nodiscard]] std::vector<double> terms(const Sizes& sizes) const;

  Amounts amounts;
  std::vector<double> points;
  std::vector<double> of_plain;
  std::vector<double> of_pooled;
};

}  // namespace mpmrf::detail
