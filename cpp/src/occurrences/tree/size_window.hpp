// The rate N(y) of occurrences above y, for losses with no step, between one size and five times
// it.
//
// Its Laplace transform is (L(0) - L(z)) / z, and a filtered series inverts that wherever N is
// smooth. A vertex's losses in the occurrences above y have a transform of the same form.
#pragma once

#include <optional>

#include "clusters/stepless_tree.hpp"
#include "law/contour/tail_series.hpp"
#include "occurrences/sizes.hpp"
#include "occurrences/tree/ripples.hpp"

namespace mpmrf::detail {

class SizeWindow {
 public:
  static constexpr double kRatio = 5;

  /// The window that ends at `top`.
  SizeWindow(const SteplessTree& tree, double top, Index terms, double rtol, Job& job);

  /// N is taken as linear between evenly spaced nodes. The first and the last are the window's
  /// ends.
  [[nodiscard]] std::span<const double> rates() const { return rates_; }
  [[nodiscard]] double node(Index i) const {
    return top_ * (as_real(first_ + i) / (kRatio * as_real(first_)));
  }
  [[nodiscard]] double spacing() const { return top_ / (kRatio * as_real(first_)); }
  /// The last node that is at most y, within the window.
  [[nodiscard]] Index node_at(double y) const;

  /// Whether more terms would change nothing; and whether they would between two sizes.
  [[nodiscard]] bool smooth() const { return ripples_.empty(); }
  [[nodiscard]] bool blurs(double from, double to) const {
    return from <= 1.1 * top_ && to >= 0.9 * node(0) && !smooth(from, to);
  }
  /// Whether the mean of the sizes is right when this is joined to the windows beside it.
  [[nodiscard]] bool joins() const { return joins_; }
  /// How far the terms spread an atom.
  [[nodiscard]] double blur() const { return series_.blur(); }
  /// The knot on which the sizes between a node and the next are gathered, if any.
  [[nodiscard]] std::optional<double> knot_at(Index node, std::span<const double> knots) const;
  /// The rounding error of a rate, and the number of nodes before it swamps them.
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] Index sound_nodes() const { return sound_nodes_; }

  /// The losses are cut here. With that: the mean of all occurrences, their excess over y, and the
  /// integral of that up to y.
  [[nodiscard]] double cut() const { return values_.contour.period; }
  [[nodiscard]] double mean() const { return values_.mean; }
  double excess(double y, Job& job) const { return series_.at(y, job).premium; }
  [[nodiscard]] double integral_of_excess(double y) const;
  /// By mark, the mean that the cut leaves out.
  const std::vector<double>& lost(Job& job);

  /// By position, the mean of the cut losses times a weight per unit. That follows `weights` within
  /// the window up to `end`, and is constant beyond. Below the window it is 0 and the rest is
  /// shifted to fit; or, if this is the `lowest`, it is a line that starts as `weights` do.
  std::vector<double> shares(const Weights& weights, std::span<const double> knots, double end,
                             bool lowest, Job& job) const;

  [[nodiscard]] double bytes() const { return 100 * as_real(values_.contour.count); }

 private:
  /// The nodes within half a blur.
  [[nodiscard]] Index margin() const { return static_cast<Index>(blur() / 2 / spacing()) + 1; }
  [[nodiscard]] bool smooth(double from, double to) const;
  [[nodiscard]] bool joins_at(Index end, std::span<const double> gaps) const;
  void remove_ripples(const std::vector<bool>& rough);
  [[nodiscard]] Complex for_nodes(Complex z) const;
  std::vector<double> rates_without(double part, Job& job) const;
  double part_for_shares(Job& job) const;

  const SteplessTree& tree_;
  double top_;
  double rtol_;
  Index first_;  // The nodes below the window. The period has 12.5 times as many.
  OnContour values_;
  TailSeries series_;
  std::vector<double> rates_;
  std::vector<Ripples> ripples_;
  bool joins_ = true;
  double noise_ = 0;
  Index sound_nodes_ = 0;
  std::vector<double> lost_;
};

}  // namespace mpmrf::detail
