#include "law/fourier/dense_inversion.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

DenseInversion::DenseInversion(Spectrum spectrum, const ClusterCount& count, double tilt, Job& job)
    : Inversion(spectrum.window.points, spectrum.grid->block(), tilt),
      grid_(std::move(spectrum.grid)),
      spectrum_(std::move(spectrum.exponent)) {
  Squares errors{};
  for (Index f = 0; f < std::ssize(spectrum_); ++f) {
    job.tick("spectrum", f, std::ssize(spectrum_));
    Complex& value = spectrum_[f];
    if (value.real() < -spectrum.window.depth || std::isinf(value.real())) {
      value = 0;
      continue;
    }
    double noise = spectrum.noise[f];
    if (!count.splits()) {
      value.real(std::min(value.real(), 0.0));  // Noise must not carry it past the pole.
      noise *= std::sqrt(std::norm(count.log_slope(value)));
      value = count.log_pgf(value);
    }
    const double modulus = std::exp(value.real());
    add_error(errors, grid_->root_minus_one(f),
              roundings(value, noise) * modulus * grid_->inverse_weight(f));
    value = std::polar(modulus, value.imag());
  }
  set_noise(errors);
  if (spectrum.window.highest >= std::numbers::pi) return;
  filter_.emplace(spectrum.window).measure(spectrum_, grid_->period(), job);
  const double spacing = 2 * std::numbers::pi / as_real(grid_->period());
  for (Index f = 0; f < std::ssize(spectrum_); ++f) {
    job.tick("spectrum", f, std::ssize(spectrum_));
    spectrum_[f] *= filter_->gain(spacing * as_real(f));
  }
}

std::vector<double> DenseInversion::probabilities(Index first, Job& job) {
  return grid_->inverse(spectrum_, first, job);
}

double DenseInversion::at_edge(Quantity quantity, Index k, Job& job) const {
  auto terms = zeros<Complex>(spectrum_.size(), job);
  add_terms(quantity, k, 1, terms, job);
  CompensatedSum sum;
  for (const Complex term : terms) sum += term.real();
  return sum.value();
}

// At one frequency p(k + i) is a constant times a power, so a tail is a geometric sum to the
// window's edge: z + ... + z^n = z (1 - z^n) / (1 - z), and with the factor i it is
// (that - n z^{n+1}) / (1 - z).
void DenseInversion::add_terms(Quantity quantity, Index k, double weight, std::span<Complex> terms,
                               Job& job) const {
  if (weight == 0) return;
  const bool upper = is_upper(quantity);
  const Index edge = upper ? window().end - 1 : window().begin;
  const double n = as_real(std::abs(edge - k));
  const double last = std::exp(-tilt() * n);
  for (Index f = 0; f < std::ssize(spectrum_); ++f) {
    job.tick("spectrum", f, std::ssize(spectrum_));
    if (spectrum_[f] == Complex()) continue;
    const Complex here = std::conj(grid_->root(grid_->turn(f, k)));
    Complex sum = upper ? 0 : here;
    if (quantity != Quantity::pmf && f == 0 && tilt() == 0) {
      sum += quantity == Quantity::stop_loss ? n * (n + 1) / 2 : n;
    } else if (quantity != Quantity::pmf) {
      const Complex step = grid_->root_minus_one(f);
      const Complex z_less_1 = compound(upper ? std::conj(step) : step);
      const Complex z = discount() * (1.0 + (upper ? std::conj(step) : step));
      const Complex over = -std::conj(z_less_1) / std::norm(z_less_1);
      const Complex there = last * std::conj(grid_->root(grid_->turn(f, edge)));
      sum += times(times(z, over), here - there);
      if (quantity == Quantity::stop_loss) sum = times(sum - n * times(z, there), over);
    }
    terms[f] += weight * grid_->inverse_weight(f) * times(sum, spectrum_[f]);
  }
}

}  // namespace mpmrf::detail
