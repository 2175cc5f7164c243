// The convolution of non-negative sequences, nearly as fast as by FFT, and with the relative
// accuracy of the direct sums.
#pragma once

#include <span>

#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// What the error of a convolution is relative to.
enum class Accuracy : bool {
  /// Each result.
  pointwise,
  /// The same, but in a valley it may be the lower of the peaks beside it. Sums over a whole tail
  /// keep their relative accuracy. Only long sequences with many deep valleys come to this.
  peakwise,
};

/// A cautious bound on that error.
inline constexpr double kConvolutionError = 1e-12;

/// Sets out[k - first] to the sum over i of x[i] y[k - i]. Terms below `negligible` may be lost.
Accuracy convolve(std::span<const double> x, std::span<const double> y, Index first,
                  std::span<double> out, double negligible, Job& job);

}  // namespace mpmrf::detail
