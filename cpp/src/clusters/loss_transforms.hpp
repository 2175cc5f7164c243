// The Laplace transforms of losses with no step, from their survival curves.
//
// Below a size at which |z| y reaches e, a loss enters by its moments and Taylor's series. Above it
// lies a mesh of panels that all losses share, so the transforms of many are one matrix product.
// What is transformed is the same polynomial at every z. Its error thus stays where it is made,
// small beside the curve there, and cannot drown a far tail.
#pragma once

#include "clusters/contour.hpp"
#include "numeric/strips.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

class LossTransforms {
 public:
  /// For some bundles of a contour, and for these losses. `tolerance` is relative.
  LossTransforms(const Contour& contour, Range bundles, std::span<const SteplessLoss* const> losses,
                 double tolerance);

  /// Loss after loss: the bundles of E[e^{-z Y}] - 1, those of E[Y e^{-z Y}] unless that is null,
  /// and E[Y], all with Y cut at the period.
  void operator()(std::span<const SteplessLoss* const> losses, double* marks, double* moments,
                  double* means, Job& job) const;

 private:
  struct Work;

  void lay_mesh(const Contour& contour, std::span<const SteplessLoss* const> losses);
  [[nodiscard]] bool is_one_panel(const SteplessLoss& loss, double from, double to) const;
  void add_small(const SteplessLoss& loss, Work& work) const;
  void add_piece(const CurvePiece& piece, Work& work) const;
  void add_panel(const CurvePiece& piece, double from, double to, int depth, Work& work) const;
  void add_atoms(const SteplessLoss& loss, Work& work, Job& job) const;
  [[nodiscard]] bool resolves(const Panel& values, const Panel& legendre, double margin = 1) const;

  Line line_;
  double tolerance_;
  std::vector<double> edges_;  // Of the panels, in log y.
  std::vector<double> y_;      // The nodes of all panels,
  std::vector<double> u_;      // and their logarithms.
  double small_ = 0;           // The first edge, in y.
  Strips matrix_;  // A row for each moment and, for many losses, for each polynomial on each panel.
};

}  // namespace mpmrf::detail
