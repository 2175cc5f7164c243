#include "law/fourier/sparse_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "clusters/spectrum.hpp"
#include "law/cluster_count.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kLightestAtom = 4;

/// Atoms are summed well past the negligible, since a deeper value lets the search skip more.
constexpr double kDeepNats = 16 * kNegligibleNats;

/// The work of a run, besides its atoms.
constexpr Index kOverhead = 12;

constexpr Index kSearchPerTask = kRunLength << 15;

/// Each block costs a pass over the frequencies, and up to about 50 for each size may matter.
Index block_for(Index sizes) {
  return std::max(sizes, std::clamp<Index>(8 * sizes, 1 << 16, 1 << 21));
}

double deviation(std::span<const double> rates) {
  return std::sqrt(accurate_sum(
      std::ssize(rates), [&](Index j) { return std::abs(rates[j]) * as_real(j) * as_real(j); }));
}

double magnitude(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

/// The least of -Re exponent.
double depth(const SparseSpectrum::Values& values) {
  double highest = values.exponent[0].real();
  for (Index i = 1; i < values.frequencies.size(); ++i) {
    highest = std::max(highest, values.exponent[i].real());
  }
  return -highest;
}

}  // namespace

Wave::Wave(const Fourier& grid, Index power) : power_(power) {
  for (Index i = 0; i < kRunLength; ++i) {
    from_middle_[i] = grid.root_minus_one(grid.turn(power, i - kRunLength / 2));
  }
}

Run<Complex> Wave::operator()(const Fourier& grid, Index first) const {
  const Complex middle = grid.root_minus_one(grid.turn(first + kRunLength / 2, power_));
  Run<Complex> run;
  for (Index i = 0; i < kRunLength; ++i) run[i] = middle + times(1.0 + middle, from_middle_[i]);
  if (first == 0) run[0] = 0;
  return run;
}

// At an angle w, sqrt(-Re exponent) is the length of the vector of sqrt(2 rate_j) sin(j w / 2),
// which moves no faster than the standard deviation over sqrt(2).
SparseSpectrum::SparseSpectrum(std::vector<double> rates, Index points, Job& job)
    : gridding_(points, block_for(std::ssize(rates)), job),
      grid_({gridding_.period(), 1, 1}, job),
      half_block_(grid_, gridding_.block() / 2),
      slope_(deviation(rates) / std::numbers::sqrt2 * 2 * std::numbers::pi * kRunLength /
             as_real(grid_.period())) {
  for (const auto [size, rate] : take_atoms(rates, kLightestAtom)) {
    atoms_.push_back({rate, Wave(grid_, size)});
  }
  const auto light = std::span(rates).subspan(1);
  nodes_ = gridding_.forward(light, job);
  mass_ = accurate_sum(light);
  noise_ = 2 * mass_ + 4 * norm(light);
}

SparseSpectrum::Values SparseSpectrum::at(Index first) const {
  Values values{.frequencies = {first, std::min(first + kRunLength, frequencies())},
                .exponent = {},
                .noise = noise_,
                .back = half_block_(grid_, first),
                .work = kOverhead};
  auto& [run, exponent, noise, back, work] = values;
  gridding_.gather(nodes_, run, exponent);
  for (Index i = 0; i < kRunLength; ++i) exponent[i] = times(exponent[i], back[i] += 1) - mass_;
  if (first == 0) exponent[0] = 0;

  for (const auto& [rate, wave] : atoms_) {
    if (depth(values) > kDeepNats) break;
    const Run<Complex> terms = wave(grid_, first);
    for (Index i = 0; i < kRunLength; ++i) exponent[i] += rate * terms[i];
    noise += rate * (magnitude(terms.front()) + magnitude(terms.back())) + magnitude(exponent[0]);
    ++work;
  }
  return values;
}

Index SparseSpectrum::runs_to_next(const Values& values) const {
  const double last = std::max(-values.exponent.back().real(), kNegligibleNats);
  return 1 + static_cast<Index>((std::sqrt(last) - std::sqrt(kNegligibleNats)) / slope_);
}

Index SparseSpectrum::runs_per_task() const {
  return 1 + (Index{1} << 17) / (kOverhead + std::ssize(atoms_));
}

std::vector<Index> SparseSpectrum::search(Job& job) const {
  std::vector<std::vector<Index>> parts(as_size((frequencies() - 1) / kSearchPerTask + 1));
  job.parallel_for(parts.size(), "spectrum", [&](std::size_t task) {
    Index first = static_cast<Index>(task) * kSearchPerTask;
    const Index end = std::min(first + kSearchPerTask, frequencies());
    for (Index count = 1; first < end; ++count) {
      if (count % runs_per_task() == 0) job.checkpoint("spectrum", 0);
      const Values values = at(first);
      if (depth(values) <= kNegligibleNats) parts[task].push_back(first);
      first += kRunLength * runs_to_next(values);
    }
  });
  std::vector<Index> starts;
  for (const auto& part : parts) starts.insert(starts.end(), part.begin(), part.end());
  return starts;
}

double SparseSpectrum::work() const {
  constexpr Index kSamples = 1 << 13;
  const Index runs = frequencies() / kRunLength;
  std::mt19937_64 random;  // NOLINT(*-random-generator-seed): the same sample every time.
  double sum = 0;
  for (Index i = 0; i < kSamples; ++i) {
    const Values values = at(kRunLength * static_cast<Index>(random() % as_size(runs)));
    sum += as_real(values.work) / as_real(runs_to_next(values));
  }
  return sum / kSamples * as_real(runs);
}

}  // namespace mpmrf::detail
