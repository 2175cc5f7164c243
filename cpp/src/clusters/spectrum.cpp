#include "clusters/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kLongestPeriod = Index{1} << 40;
constexpr Index kMostFrequencies = Index{1} << 25;

/// The frequency at which sin(frequency / 2) reaches `sine`, or pi.
double frequency_at(double sine) { return sine < 1 ? 2 * std::asin(sine) : std::numbers::pi; }

/// Adds rate (z^size - 1) for each atom, heaviest first, until the frequency proves negligible.
void add_atoms(std::span<const Atom> atoms, Index f, Spectrum& spectrum) {
  const Fourier& grid = *spectrum.grid;
  Complex& exponent = spectrum.exponent[f];
  double real = exponent.real();
  CompensatedSum phase;
  phase += exponent.imag();
  for (const auto [size, rate] : atoms) {
    if (real < -spectrum.window.depth) break;
    const Complex term = rate * grid.root_minus_one(grid.turn(f, size));
    real += term.real();
    phase += term.imag();
    spectrum.noise[f] += std::abs(term.real()) + std::abs(term.imag());
  }
  exponent = {real, phase.value()};
}

}  // namespace

Spectrum::Spectrum(Window within, double cutoff, Index arrays, Job& job) : window(within) {
  if (window.points.size() > kLongestPeriod || window.points.end >= kLastPoint) return;
  const Fourier::Shape shape =
      Fourier::shape(window.points.size(), std::min(cutoff, window.highest));
  if (shape.frequencies > kMostFrequencies) return;
  job.require_memory(16 * as_real(shape.frequencies) * as_real(arrays + 4) +
                         (shape.block == shape.period ? 48 : 128) * as_real(shape.block),
                     "the FFT for the total's distribution");
  grid = std::make_shared<Fourier>(shape, job);
  exponent = zeros<Complex>(as_size(shape.frequencies), job);
  noise = zeros<double>(as_size(shape.frequencies), job);
}

// The transform less the mass cancels near z = 1, just where a large total needs its digits. There
// it is (z - 1) times the transform of the tail sums, which in turn is the worse form far from 1.
std::vector<Complex> Spectrum::deviation(std::span<const double> x, double weight,
                                         double tolerable_noise, std::span<double> errors,
                                         Job& job) const {
  const double mass = accurate_sum(x.subspan(1));
  const double direct_noise = mass + 2 * norm(x.subspan(1));
  const Index count = std::ssize(exponent);
  // A filtered spectrum is that of a mixed total, whose pole magnifies the noise.
  if (weight * direct_noise <= tolerable_noise && window.highest >= std::numbers::pi) {
    std::vector<Complex> result = grid->forward(x.subspan(1), 1, count, job);
    result[0] = 0;
    in_parts(result.size(), "spectrum", job, [&](std::size_t first, std::size_t last) {
      for (std::size_t f = std::max<std::size_t>(first, 1); f < last; ++f) {
        result[f] -= mass;
        errors[f] += weight * direct_noise;
      }
    });
    return result;
  }

  auto tails = zeros<double>(std::max<std::size_t>(x.size(), 2) - 1, job);
  CompensatedSum tail;
  for (Index j = std::ssize(x) - 1; j > 0; --j) tails[j - 1] = (tail += x[j]).value();
  const double tails_noise = 2 * norm(tails);
  const bool direct = std::abs(grid->root_minus_one(count - 1)) * tails_noise > 8 * direct_noise;

  std::vector<Complex> result =
      direct ? grid->forward(x.subspan(1), 1, count, job) : grid->forward(tails, 0, count, job);
  const std::vector<Complex> other =
      direct ? grid->forward(tails, 0, count, job) : std::vector<Complex>();
  result[0] = 0;
  for (Index f = 1; f < count; ++f) {
    job.tick("spectrum", f, count);
    const Complex step = grid->root_minus_one(f);
    const double near_noise = (std::abs(step.real()) + std::abs(step.imag())) * tails_noise;
    if (!direct || near_noise < direct_noise) {
      result[f] = times(step, direct ? other[f] : result[f]);
      errors[f] += weight * (near_noise + std::abs(result[f].real()) + std::abs(result[f].imag()));
    } else {
      result[f] -= tail.value();
      errors[f] += weight * direct_noise;
    }
  }
  return result;
}

double total_variation(std::span<const double> x) {
  if (x.empty()) return 0;
  const auto change = [&](Index j) { return std::abs(x[j + 1] - x[j]); };
  return std::abs(x.front()) + accurate_sum(std::ssize(x) - 1, change) + std::abs(x.back());
}

double cutoff_frequency(double rate, double variation, double depth) {
  return rate > depth ? frequency_at(rate * variation / (2 * (rate - depth))) : std::numbers::pi;
}

// Any part of the rates gives a bound. Those of size 1 alone may do; else the rates are clipped
// lower and lower, since a spike has much variation.
double cutoff_frequency(std::span<const double> rates, double depth, Job& job) {
  if (rates.size() < 2) return std::numbers::pi;
  double cutoff = frequency_at(std::sqrt(depth / (2 * std::max(rates[1], 0.0))));
  std::vector<double> part = copied(rates.subspan(1), job);
  for (double clip = std::ranges::max(part);; clip /= 16) {
    job.checkpoint("spectrum", 0);
    for (double& rate : part) rate = std::min(rate, clip);
    const double rate = std::accumulate(part.begin(), part.end(), 0.0);
    if (!(rate > depth) || std::isinf(clip)) return cutoff;
    cutoff = std::min(cutoff, cutoff_frequency(rate, total_variation(part) / rate, depth));
  }
}

std::vector<Atom> take_atoms(std::span<double> rates, double lightest) {
  std::vector<Atom> atoms;
  for (Index j = 1; j < std::ssize(rates); ++j) {
    if (rates[j] > lightest) atoms.push_back({j, std::exchange(rates[j], 0)});
  }
  std::ranges::sort(atoms, std::greater(),
                    [](Atom atom) { return std::pair(atom.rate, atom.size); });
  return atoms;
}

Spectrum spectrum_of_rates(std::vector<double> rates, double cutoff, Window window, Job& job) {
  constexpr double kTolerableNoise = 32;  // Low, for the valleys.
  rates.resize(std::max<std::size_t>(rates.size(), 2));
  Spectrum spectrum(window, cutoff, 0, job);
  if (!spectrum.grid) return spectrum;
  const std::vector<Atom> atoms = take_atoms(rates, 1);
  spectrum.exponent = spectrum.deviation(rates, 1, kTolerableNoise, spectrum.noise, job);

  const Index count = spectrum.grid->frequencies();
  const Index chunk = std::max<Index>(64, (Index{1} << 20) / (std::ssize(atoms) + 16));
  job.parallel_for(as_size((count + chunk - 1) / chunk), "spectrum", [&](std::size_t task) {
    const Index first = static_cast<Index>(task) * chunk;
    for (Index f = first; f < std::min(first + chunk, count); ++f) add_atoms(atoms, f, spectrum);
  });
  return spectrum;
}

}  // namespace mpmrf::detail
