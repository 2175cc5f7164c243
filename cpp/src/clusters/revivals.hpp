// Where a total's transform may come back after it has died away.
//
// Beside `TightBlocks`, only sharp losses can do that: atoms, and narrow peaks. A few hundred of
// them, drawn evenly from all vertices, stand for the rest, so every frequency can be looked at.
#pragma once

#include "clusters/contour.hpp"
#include "clusters/layout.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

class Revivals {
 public:
  /// `losses` are by mark. They and the layout must outlive this.
  Revivals(const Layout& layout, std::span<const SteplessLoss* const> losses, Job& job);

  /// As `ContourExponent::last_revival`.
  Index last(const Contour& contour, Index first, const ContourExponent::Matters& matters,
             Job& job) const;

 private:
  /// The narrowest first.
  struct Draw {
    std::vector<double> sizes;
    std::vector<double> widths;
    std::vector<double> rates;
  };

  Draw draw(std::span<const double> rates, bool by_size, Job& job) const;
  [[nodiscard]] double finest_spacing() const;
  /// Bounds on Re(L(z) - L(0)): from this frequency on, and from it to its double.
  double damped_at(double frequency, Job& job) const;
  double spread_in_octave(double frequency, Job& job) const;

  std::span<const SweepVertex> vertices_;
  std::span<const SteplessLoss* const> losses_;
  std::vector<double> events_;   // The rates by mark: of events,
  std::vector<double> singles_;  // and of the clusters that have only one.
  Draw by_size_;
  Draw by_number_;
  double finest_ = 0;  // No finer comb can hide from the series. 0 if that is not known.
};

}  // namespace mpmrf::detail
