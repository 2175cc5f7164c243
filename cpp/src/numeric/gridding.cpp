#include "numeric/gridding.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// The FFT's length in blocks. With 16 taps, what is aliased into the block is then below 1e-16.
constexpr Index kOversampling = 3;

/// The exponential of a semicircle (Barnett, Magland and af Klinteberg), for |x| <= 1.
double kernel(double x) {
  constexpr double kSharpness = 41;
  return std::exp(-kSharpness * x * x / (1 + std::sqrt(1 - x * x)));
}

/// A whole FFT for the block, whose length has a multiple that is little more than `period`.
Fourier::Shape coarse_shape(Index period, Index block, const Job& job) {
  const Index least = kOversampling * (block + 1);
  const Index spacing = std::max<Index>(period / least, 1);
  const Index length = std::max(period / spacing + 1, least);
  job.require_memory(56 * as_real(length) + 128 * as_real(spacing),
                     "the FFT for the total's distribution");
  return Fourier::shape(length, std::numbers::pi);
}

}  // namespace

Gridding::Gridding(Index period, Index block, Job& job)
    : coarse_(coarse_shape(period, block, job), job),
      taps_(as_size((period - 1) / coarse_.period() + 1)) {
  for (Index f = 0; f < spacing(); ++f) {
    job.tick("FFT", f, spacing());
    for (Index i = 0; i < kTaps; ++i) {
      taps_[f][i] =
          kernel(as_real(2 * ((i - kMargin) * spacing() - f)) / as_real(kTaps * spacing()));
    }
  }
  // The transform of the taps at a node, as a sum of cosines by Clenshaw's recurrence.
  const Index half = coarse_.period() / (2 * kOversampling);
  taper_ = tabulated(as_size(half + 1), "FFT", job, [&](std::size_t j) {
    const double twice_cosine = 2 * coarse_.root(static_cast<Index>(j)).real();
    double sum = 0;
    double last = 0;
    for (Index i = 0; i < kMargin; ++i) {
      last = std::exchange(sum, taps_[0][i] + twice_cosine * sum - last);
    }
    return taps_[0][kMargin] + twice_cosine * sum - 2 * last;
  });
}

// A real sequence's nodes beyond 0 and half the period are the conjugates of those within.
std::vector<Complex> Gridding::forward(std::span<const double> x, Job& job) {
  const Index first = 1 - block() / 2;
  const Index top = coarse_.period() / 2;
  const std::vector<double> scaled = tabulated(x.size(), "FFT", job, [&](std::size_t i) {
    return x[i] / taper_[std::abs(first + static_cast<Index>(i))];
  });
  const std::vector<Complex> within = coarse_.forward(scaled, 2 * top + first, top + 1, job);
  return tabulated(as_size(top + kTaps), "FFT", job, [&](std::size_t i) {
    const Index node = static_cast<Index>(i) - kMargin;
    if (node < 0) return std::conj(within[-node]);
    return node > top ? std::conj(within[2 * top - node]) : within[node];
  });
}

template <class Visit>
void Gridding::for_each(Range frequencies, const Visit& visit) const {
  Index node = frequencies.begin / spacing();
  for (Index i = 0, offset = frequencies.begin % spacing(); i < frequencies.size(); ++i) {
    visit(i, node, taps_[offset]);
    if (++offset == spacing()) offset = 0;
    if (offset == 0) ++node;
  }
}

void Gridding::gather(std::span<const Complex> nodes, Range frequencies,
                      std::span<Complex> values) const {
  for_each(frequencies, [&](Index at, Index node, const Taps& taps) {
    Complex left;
    Complex right;
    for (Index i = 0, j = kTaps - 1; i < j; ++i, --j) {  // The small terms first.
      left += taps[i] * nodes[node + i];
      right += taps[j] * nodes[node + j];
    }
    values[at] = left + right;
  });
}

void Gridding::scatter(std::span<Complex> nodes, Index first, Range frequencies,
                       std::span<const Complex> values) const {
  for_each(frequencies, [&](Index at, Index node, const Taps& taps) {
    const Complex value = values[at];
    for (Index i = 0; i < kTaps; ++i) nodes[node - first + i] += taps[i] * value;
  });
}

std::vector<double> Gridding::inverse(std::vector<Complex> nodes, Job& job) const {
  const Index first = 1 - block() / 2;
  const Index top = coarse_.period() / 2;
  Complex* const node = &nodes[kMargin];
  for (Index i = 0; i <= kMargin; ++i) node[i] += std::conj(node[-i]);
  for (Index i = 0; i <= kMargin + 1; ++i) node[top - i] += std::conj(node[top + i]);
  const std::vector<double> x = coarse_.inverse({node, as_size(top + 1)}, first, job);
  return tabulated(as_size(block()), "FFT", job, [&](std::size_t i) {
    return x[i] * as_real(top) / taper_[std::abs(first + static_cast<Index>(i))];
  });
}

}  // namespace mpmrf::detail
