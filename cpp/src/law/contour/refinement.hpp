// The law of a total with no step. For each question it chooses a window around the point, and
// takes ever more terms of that window's series until the error estimate is small enough.
//
// Where the law is rough at the point itself, as on an atom, no estimate is ever small. If
// `Sharpening` fails too, the terms end at a number with which a positive filter blurs the total by
// less than the tolerance.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "law/cluster_count.hpp"
#include "law/contour/sharpening.hpp"
#include "runtime/cache.hpp"

namespace mpmrf::detail {

/// L on a contour, and the series that it gives.
struct Expansion {
  OnContour values;
  TailSeries series;
  std::optional<Excess> excess;  ///< Of the cut at the period, once it is needed.

  [[nodiscard]] double bytes() const {
    return 48 * as_real(values.contour.count) + 16 * as_real(std::ssize(values.saved));
  }
};

/// A point at which the tail has been found accurately, and the series that did.
struct Spot {
  double x;
  TailValues tail;
  std::shared_ptr<Expansion> expansion;
  bool has_premium;  ///< Whether that is accurate as well.
  double slack = 0;  ///< If it is on an atom: how far that may be from x.
  std::shared_ptr<const Sharpening> sharpening = nullptr;  ///< If any, it stands for the series.
};

class Refinement {
 public:
  /// `exponent` must outlive this.
  Refinement(const ContourExponent& exponent, ClusterCount count, double rtol, Job& job);

  /// P(M > 0).
  [[nodiscard]] double positive() const { return positive_; }

  /// P(M > x) for x > 0. The smaller tail is accurate down to 1e-10, and else only as far as
  /// rounding allows; with `relative`, that throws `LimitError`.
  double sf(double x, bool relative, Job& job);

  /// E[(M - x)+] for x > 0, if the mean is finite.
  double stop_loss(double x, Job& job);
  double stop_loss(const Spot& spot, Job& job);

  /// The point with this sf, which is below `positive()`, from at least so many terms.
  Spot quantile(double sf, Index terms, Job& job);

 private:
  /// The points up to `reach` past the origin. A quiet window is longer, which magnifies rounding
  /// less. One for the lower tail is damped harder as well, since all above it comes round again.
  enum class Style : std::uint8_t { brisk, quiet, lower };
  struct Window {
    double reach;
    Style style;

    friend auto operator<=>(const Window&, const Window&) = default;
  };
  struct Search;

  [[nodiscard]] Window window(double x, int per_octave, Style style) const;
  [[nodiscard]] Contour contour(Window window, double terms) const;
  /// Of the bulk, with mixing.
  [[nodiscard]] double deviation() const;
  [[nodiscard]] double guess(double sf) const;
  Index first_terms(Window window, Job& job);
  std::shared_ptr<Expansion> expansion(Window window, Index terms, std::optional<double> blur,
                                       Job& job);
  std::shared_ptr<Expansion> expand(const Contour& line, Filter filter, Job& job) const;
  std::optional<Spot> on_atom(const Search& search, std::shared_ptr<Expansion> found,
                              Job& job) const;
  static bool narrow(Search& search, const TailSeries& series, double reach, Job& job);

  const ContourExponent& exponent_;
  ClusterCount count_;
  double rtol_;
  double positive_;
  double origin_ = 0;  // The total is surely above `least_`, which lies a good way past this.
  double least_ = 0;
  double bulk_ = 0;  // The mean and the variance of the total without its rare, large losses.
  double variance_ = 0;
  std::map<Window, Index> first_terms_;
  Cache<std::tuple<Window, Index, Filter>, Expansion> kept_;
};

/// log G(u) + z origin: the logarithm of the transform of the total less its origin.
Complex log_transform(const ClusterCount& count, const OnContour& values, double origin, Index k);

}  // namespace mpmrf::detail
