// L(z) - L(1) at the roots of unity z where the total's characteristic function is not negligible.
#pragma once

#include <numbers>

#include "numeric/fourier.hpp"

namespace mpmrf::detail {

struct Window {
  Range points;      ///< The total's law is negligible outside these,
  double depth = 0;  ///< and so is a frequency at which Re(L(z) - L(1)) is below minus this.
  double highest = std::numbers::pi;  ///< No frequency above this is wanted,
  double flat = std::numbers::pi;     ///< and from this one on they are faded out.
};

struct Spectrum {
  Spectrum() = default;
  /// Room for the frequencies up to `cutoff`, for which the caller will keep `arrays` more
  /// complex numbers each. Without a grid if that is past all limits.
  Spectrum(Window within, double cutoff, Index arrays, Job& job);

  /// The sum over j of x_j (z^j - 1) at each frequency of `exponent`. `weight` times its rounding
  /// error goes into `errors`, and it takes a second transform if that would be more than
  /// tolerable.
  std::vector<Complex> deviation(std::span<const double> x, double weight, double tolerable_noise,
                                 std::span<double> errors, Job& job) const;

  Window window;
  std::shared_ptr<Fourier> grid;
  std::vector<Complex> exponent;  ///< With a real part of -infinity where surely negligible.
  std::vector<double> noise;      ///< The exponent's absolute error, in units of epsilon.
};

/// A frequency above which clusters at no less than these rates, by size, pass the depth.
double cutoff_frequency(std::span<const double> rates, double depth, Job& job);

/// The same for clusters at `rate` whose pmf has this total variation. By Abel's summation their
/// characteristic function is at most variation / (2 sin(frequency / 2)).
double cutoff_frequency(double rate, double variation, double depth);

double total_variation(std::span<const double> x);

/// A rate that would spread more than its share of noise over a whole FFT. Those are summed
/// directly, with each phase reduced exactly.
struct Atom {
  Index size;
  double rate;
};

/// Takes the rates above `lightest` out of `rates`, heaviest first.
std::vector<Atom> take_atoms(std::span<double> rates, double lightest);

/// For clusters at these rates, by size, whose `cutoff_frequency` is `cutoff`.
Spectrum spectrum_of_rates(std::vector<double> rates, double cutoff, Window window, Job& job);

}  // namespace mpmrf::detail
