// Sites that are nearly always hit together. The sum of their losses hardly varies, however smooth
// each is, so it can make a total's transform come back as a sharp loss does.
#pragma once

#include "clusters/contour.hpp"
#include "clusters/layout.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

class TightBlocks {
 public:
  /// `losses` are by mark. They and the layout must outlive this.
  TightBlocks(const Layout& layout, std::span<const SteplessLoss* const> losses, Job& job);

  /// As `ContourExponent::last_revival`.
  Index last(const Contour& contour, Index first, const ContourExponent::Matters& matters,
             Job& job) const;

 private:
  /// What follows from an event at one vertex.
  struct Block {
    double lowest;  ///< The frequencies at which it can be in phase.
    double highest;
    double part;  ///< Of the total's mean.
  };

  /// A bound on Re(L(z) - L(0)) from this frequency on, by the losses' own variances.
  double damped_at(double frequency, Job& job) const;

  std::span<const SweepVertex> vertices_;
  std::span<const SteplessLoss* const> losses_;
  std::vector<Block> blocks_;
  double highest_ = 0;
};

}  // namespace mpmrf::detail
