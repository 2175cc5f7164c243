// Between one block of points and any frequencies of a far longer period, by the non-uniform FFT.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "numeric/fourier.hpp"

namespace mpmrf::detail {

/// The transform X_f of a sequence on the points -block / 2 < j <= block / 2 is smooth in f. So one
/// FFT gives it at evenly spaced nodes, and a short kernel interpolates, to about a rounding.
/// Frequencies run from 0 to half the period.
class Gridding {
 public:
  /// The period and the block will be at least these.
  Gridding(Index period, Index block, Job& job);

  [[nodiscard]] Index period() const { return spacing() * coarse_.period(); }
  [[nodiscard]] Index block() const { return 2 * (std::ssize(taper_) - 1); }
  /// With one set of nodes.
  [[nodiscard]] double bytes() const { return 28 * as_real(block()) + 128 * as_real(spacing()); }

  /// The nodes that some frequencies touch.
  [[nodiscard]] Range nodes(Range frequencies) const {
    return {frequencies.begin / spacing(), (frequencies.end - 1) / spacing() + kTaps};
  }

  /// All nodes, of the sequence that is `x` from the block's first point on.
  [[nodiscard]] std::vector<Complex> forward(std::span<const double> x, Job& job);

  /// Writes X_f for each f, from all nodes.
  void gather(std::span<const Complex> nodes, Range frequencies, std::span<Complex> values) const;

  /// Adds the wave Re(value e^{2 pi i f j / period}) for each f to the nodes from `first` on.
  void scatter(std::span<Complex> nodes, Index first, Range frequencies,
               std::span<const Complex> values) const;

  /// The sum of the waves over the block, from all nodes.
  [[nodiscard]] std::vector<double> inverse(std::vector<Complex> nodes, Job& job) const;

 private:
  static constexpr Index kTaps = 16;
  /// The nodes below frequency 0. One more lies above half the period.
  static constexpr Index kMargin = kTaps / 2 - 1;
  using Taps = std::array<double, kTaps>;

  [[nodiscard]] Index spacing() const { return std::ssize(taps_); }
  /// Calls visit(i, first node, taps) for frequency number i of these.
  template <class Visit>
  void for_each(Range frequencies, const Visit& visit) const;

  Fourier coarse_;
  std::vector<Taps> taps_;     // For each frequency from one node to the next.
  std::vector<double> taper_;  // What the kernel multiplies the points j and -j by.
};

}  // namespace mpmrf::detail
