// A gross total under a treaty: its law on a lattice of a chosen extent and fineness, and the means
// that come with that.
#pragma once

#include "numeric/refine.hpp"
#include "reinsurance/treaty_law.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {

/// A lattice that is not exact has at least so many points, and four times as many at each level.
inline constexpr Index kFewestPoints = 1 << 10;
inline constexpr Index kMostExactPoints = 1 << 21;
/// An exact lattice first leaves out smaller probabilities than this.
inline constexpr double kExactFloor = 1e-24;

/// The relative error that is aimed at if the terms lie on the losses' lattice.
inline constexpr double kExactRtol = 1e-9;

/// Two levels agree if they differ by this part of the tolerance. The finer is then off by a third
/// of that at most, and by a fifteenth where the law is smooth.
inline constexpr double kAgreement = 0.8;

/// The fewest points that reach the extent.
Grid grid_of(double extent, double step);

/// The level after one with so many points. Throws `LimitError` after the last.
Index more_points(Index points);

/// As `refine`, where level(points, coarse) is on a lattice of so many points.
template <class Result, class Make>
Level<Result> refine_lattice(const Make& level) {
  Index points = kFewestPoints;
  return refine<Result>([&](const Level<Result>* coarse) {
    if (coarse) points = more_points(points);
    return level(points, coarse);
  });
}

struct Rendering {
  TreatyLaw law;
  Need need;
  Index points;
  std::vector<double> tails;  ///< P(M >= k).
  double guessed_from;        ///< These three are as in `Sizes`.
  double doubt;
  double slack;
  bool atom_at_knot;  ///< Whether a heavy one that is not exact has gathered other sizes on it.

  [[nodiscard]] bool exact() const { return need.exact; }
  [[nodiscard]] const Grid& grid() const { return law.grids().total; }
};

/// Weights with the need for the sizes that they are for, and their mean.
struct Weighted {
  /// With the need that both need; but the other, which reaches further, says how the sizes end.
  void add(const Weighted& other, double factor);

  Weights weights;
  Need need{};
  double mean = 0;
};

/// Safe to use from several threads.
class Cover {
 public:
  /// `gross` must outlive this.
  Cover(const Gross& gross, Treaty treaty, Job& job);

  [[nodiscard]] const Gross& gross() const { return *gross_; }
  [[nodiscard]] const Treaty& treaty() const { return treaty_; }
  [[nodiscard]] const Occurrences::Outline& outline() const { return outline_; }
  /// The total is a multiple of this; 0 unless the terms lie on the losses' lattice.
  [[nodiscard]] double unit() const { return unit_; }
  /// The relative error that is aimed at.
  [[nodiscard]] double tolerance() const { return unit_ > 0 ? kExactRtol : gross_->rtol; }
  /// The probability below which a lattice need not be right, unless a far tail is asked for.
  [[nodiscard]] double floor() const { return unit_ > 0 ? kExactFloor : kTailNoise; }

  /// Each amount of a period is shared between two points, so their sum is spread over about so
  /// many.
  [[nodiscard]] double spread() const { return std::clamp(std::sqrt(outline_.rate / 3), 1.0, 6.0); }

  /// The same without the aggregate terms.
  [[nodiscard]] Cover whole_pool() const;

  /// The largest total, which may be infinite; and an amount of the size of an ordinary one.
  [[nodiscard]] double most() const;
  [[nodiscard]] double ordinary(double mean) const;

  /// Exact if that takes at most `exact_points`, and else on about so many points. `guess_from` is
  /// as in `Need`.
  Rendering render(double extent, Index points, Index exact_points, double floor, Job& job,
                   double guess_from = kInfinity) const;

  /// For E[M reward(M)], with the reward on the rendering's lattice; and for E[M].
  Weighted weigh(Rendering& rendering, const Reward& reward, Job& job) const;
  Weighted mean(Job& job) const;
  /// E[M; M > k], for a point k of the rendering's lattice.
  double mean_above(Rendering& rendering, Index k, Job& job) const {
    return weigh(rendering, {{k + 1, {}}, 1}, job).mean;
  }

  /// By vertex. They are scaled to add up to `sum`, unless that is infinite. Their error counts
  /// relative to that and any `others` that they will be added to.
  std::vector<double> shares(const Weighted& weighted, double sum, Job& job,
                             double others = 0) const;

 private:
  /// Enough points for a grid that only enters means, whose error falls with the step's square.
  [[nodiscard]] Index for_means() const {
    return static_cast<Index>(100 * (1 + 4 * hits_) / std::sqrt(gross_->rtol));
  }
  [[nodiscard]] double pool_reach(double extent, double floor) const;
  [[nodiscard]] Grid pool_grid(double reach, double wanted) const;
  Rendering render_on(const Grids& grids, Index points, bool exact, double guess_from,
                      Job& job) const;

  const Gross* gross_;
  Treaty treaty_;
  Occurrences::Outline outline_;
  double size_unit_ = 0;  // It divides every size and every term.
  double unit_ = 0;
  double hits_ = 0;  // The rate of occurrences that reach the pooled layer.
};

}  // namespace mpmrf::detail
