#include "numeric/fourier.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "numeric/kernels.hpp"

#ifndef POCKETFFT_NO_MULTITHREADING
#define POCKETFFT_NO_MULTITHREADING
#endif
#include <pocketfft.hpp>

namespace mpmrf::detail {
namespace {

namespace pocket = pocketfft::detail;

/// Below this share of the period, a few chirp transforms are cheaper than one whole FFT.
constexpr Index kSparse = 8;
constexpr Index kSmallestBlock = 1536;

/// Up to this many frequencies, of a sequence up to this long, direct sums are faster than either.
constexpr Index kFewFrequencies = 256;
constexpr Index kShortSequence = 4096;

void transform(const pocket::pocketfft_c<double>& plan, std::vector<Complex>& z, bool forward) {
  plan.exec(reinterpret_cast<pocket::cmplx<double>*>(z.data()), 1.0, forward);
}

}  // namespace

Index fast_length(Index at_least) {
  return 2 * static_cast<Index>(pocket::util::good_size_real(as_size((at_least + 1) / 2)));
}

// pocketfft packs a real transform of even length as r0, r1, i1, r2, i2, ..., r_{n/2}.
void convolve_cyclic(std::span<double> a, std::span<double> b) {
  const pocket::pocketfft_r<double> plan(a.size());
  plan.exec(a.data(), 1.0, true);
  plan.exec(b.data(), 1.0, true);
  a.front() *= b.front();
  a.back() *= b.back();
  for (std::size_t i = 1; i + 1 < a.size(); i += 2) {
    const Complex product = times({a[i], a[i + 1]}, {b[i], b[i + 1]});
    a[i] = product.real();
    a[i + 1] = product.imag();
  }
  plan.exec(a.data(), 1.0 / static_cast<double>(a.size()), false);
}

struct Fourier::Plans {
  explicit Plans(Index period) : half_roots(as_size(2 * period)) {}

  /// e^{-pi i r / n} for 0 <= r < 2n.
  [[nodiscard]] Complex half_root(Index r) const {
    const auto z = half_roots[as_size(r)];
    return {z.r, -z.i};
  }

  pocket::sincos_2pibyn<double> half_roots;
  std::unique_ptr<pocket::pocketfft_r<double>> whole;
  std::unique_ptr<pocket::pocketfft_c<double>> padded;
  std::vector<Complex> chirp;   ///< e^{-pi i j^2 / n}
  std::vector<Complex> filter;  ///< The transform of its conjugate, over the padded length.

  /// For direct sums, at each bundle of frequencies: a row of roots for each j < kLanes, and one
  /// for each multiple of kLanes.
  std::vector<std::array<std::vector<double>, 2>> roots;
};

Fourier::Shape Fourier::shape(Index points, double cutoff) {
  const Index period = fast_length(points);
  const double needed = std::ceil(cutoff / (2 * std::numbers::pi) * as_real(period));
  const Index frequencies = std::min(static_cast<Index>(needed), period / 2) + 1;
  const Index block = std::max(frequencies, kSmallestBlock);
  return {period, frequencies, block * kSparse < period ? block : period};
}

Fourier::Fourier(Shape shape) : shape_(shape), plans_(std::make_unique<Plans>(shape.period)) {
  if (block() == period()) {
    plans_->whole = std::make_unique<pocket::pocketfft_r<double>>(as_size(period()));
    return;
  }
  const std::size_t length = pocket::util::good_size_cmplx(as_size(block() + frequencies()));
  plans_->padded = std::make_unique<pocket::pocketfft_c<double>>(length);
  plans_->filter.resize(length);
  for (Index j = 0; j < block(); ++j) {
    const Complex chirp = plans_->chirp.emplace_back(plans_->half_root(j * j % (2 * period())));
    plans_->filter[as_size(j)] = std::conj(chirp) / static_cast<double>(length);
    if (j > 0 && j < frequencies()) {
      plans_->filter[length - as_size(j)] = plans_->filter[as_size(j)];
    }
  }
  transform(*plans_->padded, plans_->filter, true);
}

Fourier::~Fourier() = default;

Index Fourier::turn(Index f, Index j) const {
  // The quotient may be one off and the products may wrap, but the small difference is exact.
  using Word = std::uint64_t;
  if (j < 0 || j >= period()) j = (j % period() + period()) % period();
  const auto quotient = static_cast<Index>(as_real(f) * as_real(j) / as_real(period()));
  const auto rest = static_cast<Index>(static_cast<Word>(f) * static_cast<Word>(j) -
                                       static_cast<Word>(quotient) * static_cast<Word>(period()));
  if (rest < 0) return rest + period();
  return rest < period() ? rest : rest - period();
}

Complex Fourier::root(Index r) const { return plans_->half_root(2 * r); }

Complex Fourier::root_minus_one(Index r) const {
  const bool upper = 2 * r > period();
  const Complex half = plans_->half_root(upper ? period() - r : r);
  const double imag = 2 * half.real() * half.imag();
  return {-2 * half.imag() * half.imag(), upper ? -imag : imag};
}

// f j = (f^2 + j^2 - (f - j)^2) / 2 makes the transform of one block a convolution. The filter's
// lags lead from frequencies to points; the other way needs its mirror image, and so the FFTs swap
// places.
void Fourier::chirp_transform(std::vector<Complex>& z, bool to_points) const {
  const auto multiply = [&z](const std::vector<Complex>& factors) {
    std::ranges::transform(z, factors, z.begin(), [](Complex a, Complex b) { return times(a, b); });
  };
  multiply(plans_->chirp);
  z.resize(plans_->filter.size());
  transform(*plans_->padded, z, to_points);
  multiply(plans_->filter);
  transform(*plans_->padded, z, !to_points);
  z.resize(as_size(to_points ? block() : frequencies()));
  multiply(plans_->chirp);
}

/// Gives `table` a bundle for each of `rows` multiples of `stride`, at the frequencies from f on.
void Fourier::extend(std::vector<double>& table, Index f, Index rows, Index stride) const {
  Index row = std::ssize(table) / kBundle;
  table.resize(as_size(std::max(row, rows) * kBundle));
  for (; row < rows; ++row) {
    const Index step = turn(1, row * stride);
    for (Index i = 0, r = turn(f, step); i < kLanes; ++i) {
      const Complex z = root(r);
      table[row * kBundle + i] = z.real();
      table[row * kBundle + kLanes + i] = z.imag();
      r += r < period() - step ? step : step - period();
    }
  }
}

std::vector<Complex> Fourier::forward_directly(std::span<const double> x, Index first,
                                               Index count) {
  const Index runs = 2 * (1 + (first + std::ssize(x)) / (2 * kLanes));
  std::vector<double> padded(as_size(runs * kLanes));
  std::ranges::copy(x, padded.begin() + first);
  std::vector<double> sums(as_size(runs * kBundle));
  std::vector<Complex> spectrum;
  plans_->roots.resize(kFewFrequencies / kLanes);
  for (Index f = 0; f < count; f += kLanes) {
    auto& [low, high] = plans_->roots[f / kLanes];
    extend(low, f, kLanes, 1);
    extend(high, f, runs, kLanes);
    kernels().multiply(sums.data(), padded.data(), runs, low.data());

    std::array<double, kBundle> total{};
    for (Index run = 0; run < runs; ++run) {
      const double* a = &sums[run * kBundle];
      const double* b = &high[run * kBundle];
      for (Index i = 0; i < kLanes; ++i) {
        total[i] += a[i] * b[i] - a[kLanes + i] * b[kLanes + i];
        total[kLanes + i] += a[i] * b[kLanes + i] + a[kLanes + i] * b[i];
      }
    }
    for (Index i = 0; i < std::min(kLanes, count - f); ++i) {
      spectrum.emplace_back(total[i], total[kLanes + i]);
    }
  }
  return spectrum;
}

std::vector<Complex> Fourier::forward(std::span<const double> x, Index first, Index count) {
  if (count <= kFewFrequencies && first + std::ssize(x) <= kShortSequence) {
    return forward_directly(x, first, count);
  }
  std::vector<Complex> spectrum(as_size(count));
  if (plans_->whole) {
    std::vector<double> packed(as_size(period() + 1));
    Index at = first % period();
    for (const double value : x) {
      packed[as_size(at)] += value;
      if (++at == period()) at = 0;
    }
    plans_->whole->exec(packed.data(), 1.0, true);
    spectrum[0] = packed[0];
    for (std::size_t f = 1; f < spectrum.size(); ++f) {
      spectrum[f] = {packed[2 * f - 1], packed[2 * f]};
    }
    return spectrum;
  }
  std::vector<Complex> z;
  for (Index start = 0; start < std::ssize(x); start += block()) {
    while (start < std::ssize(x) && x[as_size(start)] == 0) ++start;
    if (start == std::ssize(x)) break;
    z.assign(x.begin() + start, x.begin() + std::min<Index>(start + block(), std::ssize(x)));
    chirp_transform(z, false);
    for (Index f = 0; f < count; ++f) {
      spectrum[as_size(f)] += times(z[as_size(f)], root(turn(f, first + start)));
    }
  }
  return spectrum;
}

std::vector<double> Fourier::inverse(std::span<const Complex> spectrum, Index first) const {
  if (plans_->whole) {
    std::vector<double> x(as_size(period() + 1));
    x[0] = spectrum[0].real();
    for (std::size_t f = 1; f < spectrum.size(); ++f) {
      x[2 * f - 1] = spectrum[f].real();
      x[2 * f] = spectrum[f].imag();
    }
    x.pop_back();
    plans_->whole->exec(x.data(), 1 / as_real(period()), false);
    std::ranges::rotate(x, x.begin() + turn(1, first));
    return x;
  }
  std::vector<Complex> z(spectrum.size());
  for (Index f = 0; f < std::ssize(z); ++f) {
    z[as_size(f)] =
        times(std::conj(spectrum[as_size(f)]), root(turn(f, first))) * inverse_weight(f);
  }
  chirp_transform(z, true);
  std::vector<double> x(z.size());
  std::ranges::transform(z, x.begin(), [](Complex value) { return value.real(); });
  return x;
}

}  // namespace mpmrf::detail
