// A mixed total is as wide as its mean, and its spectrum falls only as a power. But the high
// frequencies all come from small factors, and so from small totals: further out the law is smooth,
// and a smooth filter can take them away. Then a few hundred are left, whatever the mean.
#pragma once

#include <functional>
#include <vector>

#include "law/method.hpp"

namespace mpmrf::detail {

/// The window in which to invert the tilted law at the points from `least` on. It is `flat`
/// as far as the law can be rough there, by a survey of L on a coarse grid. `survey` gives the
/// spectrum of `tilted` in a window.
Window low_pass_window(Range points, Index least, const Exponent& tilted, const ClusterCount& count,
                       const std::function<Spectrum(Window)>& survey);

/// The number of points in that survey.
Index survey_period(Range points, Index least, const Exponent& tilted);

/// The filter falls as erfc, from a window's `flat` frequency to its `highest`.
class LowPass {
 public:
  explicit LowPass(const Window& window);

  [[nodiscard]] double gain(double frequency) const;

  /// Finds out where the law has anything at the frequencies that the filter falls over. It takes
  /// the spectrum before the filter.
  void measure(std::span<const Complex> spectrum, Index period, Job& job);

  /// What the filter may have taken from a quantity at k >= 0, if the spectrum of what is near k
  /// does not rise again. An amplitude below the pmf's `noise` is no sign of anything.
  [[nodiscard]] double bias(Quantity quantity, Index k, double noise) const;

 private:
  double middle_;  // Of the fall,
  double width_;   // and its standard deviation.
  Index period_ = 0;
  std::vector<double> ripple_;  // Evenly spaced over one period.
};

}  // namespace mpmrf::detail
