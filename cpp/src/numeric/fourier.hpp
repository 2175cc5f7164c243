// Discrete Fourier transforms of real sequences.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "numeric/range.hpp"
#include "numeric/transform.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// The next length at which the FFT is fast.
Index fast_length(Index at_least);

/// Replaces `a` by its cyclic convolution with `b`, which has the same length and is overwritten.
void convolve_cyclic(std::span<double> a, std::span<double> b, Job& job);

/// The lowest frequencies of sequences with a long period, X_f = sum_j x_j e^{-2 pi i f j / n}.
///
/// When they are a small part of the spectrum, Bluestein's chirp transform goes between them and
/// any block of points, and nothing as long as the period is ever stored.
class Fourier {
 public:
  struct Shape {
    Index period;
    Index frequencies;
    Index block;  ///< The points that one inverse transform gives.
  };

  /// A period of at least `points`, with all angular frequencies up to `cutoff`.
  static Shape shape(Index points, double cutoff);

  Fourier(Shape shape, Job& job);
  Fourier(const Fourier&) = delete;
  Fourier& operator=(const Fourier&) = delete;
  ~Fourier();

  [[nodiscard]] Index period() const { return shape_.period; }
  [[nodiscard]] Index frequencies() const { return shape_.frequencies; }
  [[nodiscard]] Index block() const { return shape_.block; }

  /// Whether `forward` keeps no tables for so many frequencies.
  [[nodiscard]] static bool shareable(Index count);

  /// 2 / period, or half that for a frequency that is its own conjugate.
  [[nodiscard]] double inverse_weight(Index f) const {
    return (f == 0 || 2 * f == period() ? 1 : 2) / as_real(period());
  }

  /// f * j modulo the period, exactly.
  [[nodiscard]] Index turn(Index f, Index j) const;

  /// e^{-2 pi i r / n}, and that minus 1 without cancellation, for 0 <= r < n.
  [[nodiscard]] Complex root(Index r) const;
  [[nodiscard]] Complex root_minus_one(Index r) const;

  /// The first `count` frequencies of the sequence that is `x` from `first` on. Several threads may
  /// call it at once if the grid is `shareable`.
  [[nodiscard]] std::vector<Complex> forward(std::span<const double> x, Index first, Index count,
                                             Job& job);

  /// The block of points from `first` on, of the real sequence that has no other frequencies.
  [[nodiscard]] std::vector<double> inverse(std::span<const Complex> spectrum, Index first,
                                            Job& job) const;

 private:
  struct Plans;
  void extend(std::vector<double>& table, Index f, Index rows, Index stride) const;
  std::vector<Complex> forward_directly(std::span<const double> x, Index first, Index count);
  std::vector<Complex> forward_whole(std::span<const double> x, Index first, Index count,
                                     Job& job) const;
  std::vector<double> inverse_whole(std::span<const Complex> spectrum, Index first, Job& job) const;
  void chirp_transform(std::span<Complex> z, Index count, bool to_points, Job& job) const;

  Shape shape_;
  std::unique_ptr<Plans> plans_;
};

}  // namespace mpmrf::detail
