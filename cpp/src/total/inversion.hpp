// From the spectrum of a tilted law to its probabilities and its discounted tails.
#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "total/method.hpp"
#include "total/spectrum.hpp"

namespace mpmrf::detail {

/// With p the tilted pmf and r = e^-|tilt|, the four quantities at k are
///
///     p(k),   sum of r^i p(k - i) over i >= 0,   sum of r^i p(k + i) over i >= 1,
///
/// and the last with a factor i. Each is e^{s k - K(s)} times the same quantity of the untilted
/// law, for a tail on the side of the tilt.
class Inversion {
 public:
  Inversion(Spectrum spectrum, double tilt);

  [[nodiscard]] Fourier& grid() { return *grid_; }
  [[nodiscard]] std::size_t frequencies() const { return spectrum_.size(); }
  [[nodiscard]] double bytes() const;

  double operator()(Quantity quantity, Index k);

  /// A cautious estimate of the absolute error, at any point.
  [[nodiscard]] double noise(Quantity quantity) const { return noise_[static_cast<int>(quantity)]; }

  /// Adds `weight` times each frequency's term of the quantity at k, whose real parts add up to it.
  void add_terms(Quantity quantity, Index k, double weight, std::span<Complex> terms) const;

 private:
  /// One block of the grid. A quantity's values are computed when first asked for.
  using Page = std::array<std::vector<double>, 4>;

  const std::vector<double>& values(Quantity quantity, Index page);
  [[nodiscard]] double at_edge(Quantity quantity, Index k) const;

  Range window_;
  std::unique_ptr<Fourier> grid_;
  double tilt_;
  double decay_;  // r - 1.
  std::vector<Complex> spectrum_;
  std::array<double, 4> noise_{};
  std::unordered_map<Index, Page> pages_;
  struct {
    Quantity quantity;
    Range points;
    const double* values;
  } recent_{};
};

}  // namespace mpmrf::detail
