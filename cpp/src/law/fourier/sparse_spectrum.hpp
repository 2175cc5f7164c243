// The characteristic function of a total that is wide and near a lattice. It has no cutoff, but is
// negligible at most frequencies. The others are too many to store, and are computed when needed.
#pragma once

#include <array>
#include <vector>

#include "numeric/gridding.hpp"

namespace mpmrf::detail {

/// Frequencies are taken in runs of this many, which start at its multiples.
inline constexpr Index kRunLength = 8;

template <class T>
using Run = std::array<T, kRunLength>;

/// z^power - 1 along any run, from one exactly reduced phase in its middle.
class Wave {
 public:
  Wave(const Fourier& grid, Index power);
  [[nodiscard]] Run<Complex> operator()(const Fourier& grid, Index first) const;

 private:
  Index power_;
  Run<Complex> from_middle_;
};

class SparseSpectrum {
 public:
  /// For clusters at these rates, by size, and a period of at least `points`.
  SparseSpectrum(std::vector<double> rates, Index points, Job& job);

  [[nodiscard]] const Gridding& gridding() const { return gridding_; }
  [[nodiscard]] const Fourier& grid() const { return grid_; }

  struct Values {
    Range frequencies;      ///< The last run may be short.
    Run<Complex> exponent;  ///< As in `Spectrum`.
    double noise;           ///< The same, for all of the run.
    Run<Complex> back;      ///< The factors that move a wave back by half a block.
    Index work;             ///< In units of the time for one atom.
  };

  /// The run from `first` on. Where it is negligible, the real parts may be mere upper bounds.
  [[nodiscard]] Values at(Index first) const;

  /// The starts of the runs that are not negligible, in order.
  [[nodiscard]] std::vector<Index> search(Job& job) const;

  /// An estimate of the work of `search`, from a sample.
  [[nodiscard]] double work() const;

  /// The runs that take a few milliseconds.
  [[nodiscard]] Index runs_per_task() const;

 private:
  struct HeavyRate {
    double rate;
    Wave wave;
  };

  [[nodiscard]] Index frequencies() const { return grid_.period() / 2 + 1; }
  [[nodiscard]] Index runs_to_next(const Values& values) const;

  Gridding gridding_;
  Fourier grid_;  // For its roots alone.
  Wave half_block_;
  double slope_;  // The most that sqrt(-Re exponent) can change from one run to the next.
  std::vector<HeavyRate> atoms_;

  // The other rates: their transform, their sum, and the noise of the difference.
  std::vector<Complex> nodes_;
  double mass_;
  double noise_;
};

}  // namespace mpmrf::detail
