// L for a tree whose losses have no step.
//
// The sweeps take the vertices a block at a time and the frequencies a few bundles at a time, so
// their memory does not grow as vertices times frequencies.
#pragma once

#include <algorithm>
#include <memory>

#include "clusters/contour.hpp"
#include "clusters/layout.hpp"
#include "clusters/revivals.hpp"
#include "clusters/stepless_marks.hpp"
#include "clusters/tight_blocks.hpp"

namespace mpmrf::detail {

/// By position: the derivatives of a sum over the frequencies of Re(weight L(z)), along E[Y e^{-z
/// Y}] in the vertex's mark, along its theta and along its rate of fresh events.
struct ContourPartials {
  std::vector<double> share;
  std::vector<double> theta;
  std::vector<double> fresh;
};

class SteplessTree final : public ContourExponent {
 public:
  SteplessTree(const Model& model, SteplessMarks marks, double rtol, Job& job);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::span<const SteplessLoss* const> losses() const { return losses_; }
  [[nodiscard]] std::vector<Moments> moments() const;

  OnContour on(const Contour& contour, Job& job) const override;
  [[nodiscard]] double rate() const override { return rate_; }
  [[nodiscard]] double size_at(double rate) const override;
  std::pair<double, double> spread_below(double horizon, Job& job) const override;
  /// It saves the `excesses`.
  Excess excess(double horizon, Job& job) const override;
  Index last_revival(const Contour& contour, Index first, const Matters& matters,
                     Job& job) const override {
    return std::max(revivals_.last(contour, first, matters, job),
                    tight_.last(contour, first, matters, job));
  }

  /// By mark: the mean that a cut at the horizon leaves out.
  std::vector<double> excesses(double horizon, Job& job) const;

  /// For each set of weights, which may all end some bundles early. `means` gets the mean of each
  /// mark, as cut for this contour.
  std::vector<ContourPartials> differentiate(const OnContour& values,
                                             std::span<const std::vector<Complex>> weights,
                                             bool parameters, std::vector<double>& means,
                                             Job& job) const;

 private:
  class Blocks;

  [[nodiscard]] double seconds_for(const Contour& contour) const;

  std::vector<std::shared_ptr<const SteplessLoss>> owned_;
  std::vector<const SteplessLoss*> losses_;
  Layout layout_;
  Revivals revivals_;
  TightBlocks tight_;
  double tolerance_;
  double rate_ = 0;
  Index levels_ = 1;
};

}  // namespace mpmrf::detail
