// The inversion of a spectrum that is not stored: each block of points takes one pass over it.
#pragma once

#include "law/fourier/inversion.hpp"
#include "law/fourier/sparse_spectrum.hpp"

namespace mpmrf::detail {

class SparseInversion final : public Inversion {
 public:
  /// For clusters at these rates, by size, whose `cutoff_frequency` is `cutoff`. Null if their
  /// spectrum is short enough to be stored, or if a search would take too long.
  static std::unique_ptr<Inversion> of_rates(std::span<const double> rates, double cutoff,
                                             Range window, double tilt, Job& job);

  /// The window is one period from `first` on.
  SparseInversion(std::unique_ptr<const SparseSpectrum> spectrum, Index first, double tilt,
                  Job& job);

  [[nodiscard]] double bytes() const override;

 private:
  /// The tails as they would be if they ran on through period after period.
  template <class T>
  struct Tails {
    T cdf;
    T sf;
    T stop_loss;

    void operator+=(const Tails<double>& other) {
      cdf += other.cdf;
      sf += other.sf;
      stop_loss += other.stop_loss;
    }
  };
  struct Part;

  template <class Visit>
  std::vector<Part> pass(Index k, Job& job, const Visit& visit) const;
  [[nodiscard]] Tails<double> tails(Complex step, Complex at_lower, Complex at_upper) const;
  static Tails<double> sum_of_tails(std::span<const Part> parts);

  std::vector<double> probabilities(Index first, Job& job) override;
  [[nodiscard]] double at_edge(Quantity quantity, Index k, Job& job) const override;

  std::unique_ptr<const SparseSpectrum> spectrum_;
  std::vector<Index> runs_;  // The starts of those that matter.
  Tails<double> seam_{};     // At the window's last point, and so at the one before its first.
  /// By a block's first point: the cdf just before it, and the others at its last point.
  std::unordered_map<Index, Tails<double>> edges_;
};

}  // namespace mpmrf::detail
