#include "numeric/fourier.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "numeric/kernels.hpp"
#include "numeric/pocket.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// Below this share of the period, a few chirp transforms are cheaper than one whole FFT.
constexpr Index kSparse = 8;
constexpr Index kSmallestBlock = 1536;

/// Up to this many frequencies, of a sequence up to this long, direct sums are faster than either.
constexpr Index kFewFrequencies = 256;
constexpr Index kShortSequence = 4096;

}  // namespace

Index fast_length(Index at_least) {
  return 2 * static_cast<Index>(pocket::util::good_size_real(as_size((at_least + 1) / 2)));
}

void convolve_cyclic(std::span<double> a, std::span<double> b, Job& job) {
  const RealTransform transform(std::ssize(a));
  transform.forward(a, job);
  transform.forward(b, job);
  a[0] *= b[0];
  a[1] *= b[1];
  for (std::size_t f = 1; 2 * f < a.size(); ++f) {
    job.tick("FFT", f, a.size() / 2);
    const Complex product = times({a[2 * f], a[2 * f + 1]}, {b[2 * f], b[2 * f + 1]});
    a[2 * f] = product.real();
    a[2 * f + 1] = product.imag();
  }
  transform.inverse(a, job);
}

struct Fourier::Plans {
  explicit Plans(Index period) : half_roots(as_size(2 * period)) {}

  /// e^{-pi i r / n} for 0 <= r < 2n.
  [[nodiscard]] Complex half_root(Index r) const {
    const auto z = half_roots[as_size(r)];
    return {z.r, -z.i};
  }

  pocket::sincos_2pibyn<double> half_roots;
  std::unique_ptr<RealTransform> whole;
  std::unique_ptr<ComplexTransform> padded;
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

Fourier::Fourier(Shape shape, Job& job)
    : shape_(shape), plans_(std::make_unique<Plans>(shape.period)) {
  if (block() == period()) {
    plans_->whole = std::make_unique<RealTransform>(period());
    return;
  }
  const std::size_t length = pocket::util::good_size_cmplx(as_size(block() + frequencies()));
  plans_->padded = std::make_unique<ComplexTransform>(static_cast<Index>(length));
  plans_->chirp.reserve(as_size(block()));
  plans_->filter = zeros<Complex>(length, job);
  for (Index j = 0; j < block(); ++j) {
    job.tick("FFT", j, block());
    const Complex chirp = plans_->chirp.emplace_back(plans_->half_root(j * j % (2 * period())));
    plans_->filter[as_size(j)] = std::conj(chirp) / static_cast<double>(length);
    if (j > 0 && j < frequencies()) {
      plans_->filter[length - as_size(j)] = plans_->filter[as_size(j)];
    }
  }
  (*plans_->padded)(plans_->filter, true, job);
}

Fourier::~Fourier() = default;

bool Fourier::shareable(Index count) { return count > kFewFrequencies; }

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
// places. `z` has the padded length, and its first `count` entries are the input.
void Fourier::chirp_transform(std::span<Complex> z, Index count, bool to_points, Job& job) const {
  const auto multiply = [&](const std::vector<Complex>& factors, Index length) {
    in_parts(as_size(length), "FFT", job, [&](std::size_t first, std::size_t last) {
      for (std::size_t j = first; j < last; ++j) z[j] = times(z[j], factors[j]);
    });
  };
  multiply(plans_->chirp, count);
  std::ranges::fill(z.subspan(as_size(count)), Complex());
  (*plans_->padded)(z, to_points, job);
  multiply(plans_->filter, std::ssize(z));
  (*plans_->padded)(z, !to_points, job);
  multiply(plans_->chirp, to_points ? block() : frequencies());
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

std::vector<Complex> Fourier::forward_whole(std::span<const double> x, Index first, Index count,
                                            Job& job) const {
  std::vector<double> packed = zeros<double>(as_size(period()), job);
  for (auto at = as_size(first % period()); !x.empty(); at = 0) {
    const std::size_t length = std::min(x.size(), packed.size() - at);
    in_parts(length, "FFT", job, [&](std::size_t from, std::size_t to) {
      for (std::size_t j = from; j < to; ++j) packed[at + j] += x[j];
    });
    x = x.subspan(length);
  }
  plans_->whole->forward(packed, job);
  return tabulated(as_size(count), "FFT", job, [&](std::size_t f) -> Complex {
    if (f == 0 || 2 * f == packed.size()) return packed[f == 0 ? 0 : 1];
    return {packed[2 * f], packed[2 * f + 1]};
  });
}

std::vector<Complex> Fourier::forward(std::span<const double> x, Index first, Index count,
                                      Job& job) {
  if (!shareable(count) && first + std::ssize(x) <= kShortSequence) {
    return forward_directly(x, first, count);
  }
  if (plans_->whole) return forward_whole(x, first, count, job);
  std::vector<Complex> spectrum = zeros<Complex>(as_size(count), job);
  std::vector<Complex> z = zeros<Complex>(plans_->filter.size(), job);
  for (Index start = 0; start < std::ssize(x); start += block()) {
    if (start > 0) job.checkpoint("FFT", as_real(start) / as_real(std::ssize(x)));
    while (start < std::ssize(x) && x[as_size(start)] == 0) ++start;
    if (start == std::ssize(x)) break;
    const Index length = std::min<Index>(block(), std::ssize(x) - start);
    std::copy_n(x.begin() + start, length, z.begin());
    chirp_transform(z, length, false, job);
    for (Index f = 0; f < count; ++f) {
      job.tick("FFT", f, count);
      spectrum[as_size(f)] += times(z[as_size(f)], root(turn(f, first + start)));
    }
  }
  return spectrum;
}

std::vector<double> Fourier::inverse_whole(std::span<const Complex> spectrum, Index first,
                                           Job& job) const {
  std::vector<double> x = zeros<double>(as_size(period()), job);
  x[0] = spectrum[0].real();
  if (2 * spectrum.size() > x.size()) x[1] = spectrum.back().real();
  for (std::size_t f = 1; f < std::min(spectrum.size(), x.size() / 2); ++f) {
    job.tick("FFT", f, spectrum.size());
    x[2 * f] = spectrum[f].real();
    x[2 * f + 1] = spectrum[f].imag();
  }
  plans_->whole->inverse(x, job);
  const std::size_t shift = as_size(turn(1, first));
  if (shift == 0) return x;
  return tabulated(x.size(), "FFT", job, [&](std::size_t j) {
    return x[j + shift < x.size() ? j + shift : j + shift - x.size()];
  });
}

std::vector<double> Fourier::inverse(std::span<const Complex> spectrum, Index first,
                                     Job& job) const {
  if (plans_->whole) return inverse_whole(spectrum, first, job);
  std::vector<Complex> z = zeros<Complex>(plans_->filter.size(), job);
  for (Index f = 0; f < std::ssize(spectrum); ++f) {
    job.tick("FFT", f, spectrum.size());
    z[as_size(f)] =
        times(std::conj(spectrum[as_size(f)]), root(turn(f, first))) * inverse_weight(f);
  }
  chirp_transform(z, std::ssize(spectrum), true, job);
  return tabulated(as_size(block()), "FFT", job, [&](std::size_t j) { return z[j].real(); });
}

}  // namespace mpmrf::detail
