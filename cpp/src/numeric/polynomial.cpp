#include "numeric/polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "numeric/compensated.hpp"
#include "numeric/fourier.hpp"
#include "numeric/kernels.hpp"

namespace mpmrf::detail {
namespace {

/// A product by FFT of length n takes as long as this many direct terms, times n log2 n.
constexpr double kFftCost = 24;
/// One by blocks takes as long as this many for each coefficient of the factors.
constexpr double kBlocksCost = 2048;
/// Below this many terms, padding for the vector kernel costs more than it saves.
constexpr Index kFewTerms = 48;

template <class T>
bool is_power_of_t(const Polynomial<T>& x) {
  return x.window.size() == 1 && x.data[0] == T(kUnit<T>);
}

template <class T>
Polynomial<T> trimmed(Polynomial<T> x, T floor) {
  using std::abs;
  while (!x.window.empty() && abs(x.data[x.window.size() - 1]) <= floor) --x.window.end;
  for (; !x.window.empty() && abs(x.data[0]) <= floor; ++x.data) ++x.window.begin;
  return x;
}

Range capped(Range degrees, Index top) {
  if (degrees.end <= top + 1) return degrees;
  return {std::min(degrees.begin, top), top + 1};
}

}  // namespace

template <class T>
Ring<T>::Ring(const Precision& precision, Job& job)
    : floor_(narrowed<T>(precision.floor * kUnit<T>)),
      products_(precision.products),
      top_(precision.top),
      job_(job) {}

// out[i] = sum_j taps[j] signal[i + j + shift], with the taps read backwards if `reversed`.
// Returns the level below which a result is rounding noise.
template <>
double Ring<double>::slide(double* out, Index count, std::span<const double> signal, Index shift,
                           std::span<const double> taps, bool reversed) {
  constexpr double kFactor = 1 / kUnit<double>;
  const Index length = std::ssize(signal);
  const Index width = std::ssize(taps);
  const double* tap = reversed ? &taps.back() : taps.data();
  const Index step = reversed ? -1 : 1;
  if (count * width <= kFewTerms || width == 1) {
    std::fill_n(out, count, 0.0);
    for (Index j = 0; j < width; ++j) {
      const double factor = tap[j * step];
      const Range hits = overlap({0, count}, {-j - shift, length - j - shift});
      for (Index i = hits.begin; i < hits.end; ++i) {
        out[i] += factor * signal[as_size(i + j + shift)] * kFactor;
      }
    }
    return 0;
  }

  const Index start = shift + width - 1;  // of the results, within the full convolution
  const Index cycle = std::max({start + count, length + width - 1 - start, length, width});
  const double terms = as_real(std::min(count, length)) * as_real(width);
  if (products_ == Products::fft && width > kShortFactor &&
      terms > kFftCost * as_real(cycle) * std::log2(as_real(cycle))) {
    const std::size_t n = as_size(fast_length(cycle));
    signal_.assign(n, 0);
    taps_.assign(n, 0);
    std::ranges::copy(signal, signal_.begin());
    for (Index j = 0; j < width; ++j) taps_[as_size(j)] = tap[(width - 1 - j) * step] * kFactor;
    const double scale = norm(signal) * norm(taps_) / std::sqrt(static_cast<double>(n));
    convolve_cyclic(signal_, taps_, job_);
    std::copy_n(signal_.begin() + start, count, out);
    return 8 * std::numeric_limits<double>::epsilon() * scale;
  }

  if (products_ == Products::blocks && terms > kBlocksCost * as_real(length + width)) {
    taps_.resize(as_size(width));
    for (Index j = 0; j < width; ++j) taps_[as_size(j)] = tap[(width - 1 - j) * step];
    const std::span results(out, as_size(count));
    accuracy_ =
        std::max(accuracy_, convolve(signal, taps_, start, results, floor_ / kFactor, job_));
    for (double& result : results) result *= kFactor;
    return 0;
  }

  signal_.resize(std::max(signal_.size(), as_size(length + 2 * kPadding)));
  double* const padded = signal_.data() + kPadding;
  std::fill_n(signal_.data(), kPadding, 0.0);
  std::fill_n(std::ranges::copy(signal, padded).out, kPadding, 0.0);
  kernels().slide({out, count, padded, length, shift, tap, step, width, kFactor});
  return 0;
}

template <>
Extended Ring<Extended>::slide(Extended* out, Index count, std::span<const Extended> signal,
                               Index shift, std::span<const Extended> taps, bool reversed) {
  const Extended* tap = reversed ? &taps.back() : taps.data();
  const Index step = reversed ? -1 : 1;
  for (Index i = 0; i < count; ++i) {
    const Range hits = overlap({0, std::ssize(taps)}, {-i - shift, std::ssize(signal) - i - shift});
    out[i] = dot(signal.subspan(as_size(i + shift + hits.begin), as_size(hits.size())),
                 tap + hits.begin * step, step);
  }
  return {};
}

template <class T>
Polynomial<T> Ring<T>::one() {
  static constexpr T kOne(kUnit<T>);
  return {&kOne, {0, 1}, {0, 1}};
}

template <class T>
Polynomial<T> Ring<T>::from(std::span<const double> coefficients) {
  std::vector<T> scaled(coefficients.size());
  std::ranges::transform(coefficients, scaled.begin(), [](double c) { return c * kUnit<T>; });
  return copy(scaled);
}

template <class T>
Polynomial<T> Ring<T>::copy(std::span<const T> coefficients) {
  const Range window = capped({0, std::ssize(coefficients)}, top_);
  T* const out = arena_.allocate(as_size(window.size()));
  std::copy_n(coefficients.begin(), window.size(), out);
  for (const T& c : coefficients.subspan(as_size(window.size()))) out[top_] += c;
  return trimmed<T>({out, window, window}, floor_);
}

template <class T>
Polynomial<T> Ring<T>::combine(double a, const Polynomial<T>& x, double b, const Polynomial<T>& y) {
  const Range reach = hull(a == 0 ? x.window : x.reach, b == 0 ? y.window : y.reach);
  struct Term {
    T factor;
    const T* data;
    Range window;
  };
  Term first{a, x.data, a == 0 ? Range{} : x.window};
  Term second{b, y.data, b == 0 ? Range{} : y.window};
  if (first.window.size() < second.window.size()) std::swap(first, second);
  const Range window = hull(first.window, second.window);
  if (window.empty()) return {nullptr, {}, reach};

  T* const out = arena_.allocate(as_size(window.size()));
  T* target = out + (first.window.begin - window.begin);
  std::fill(out, target, T{});
  for (Index j = 0; j < first.window.size(); ++j) target[j] = first.factor * first.data[j];
  std::fill(target + first.window.size(), out + window.size(), T{});
  if (!second.window.empty()) target = out + (second.window.begin - window.begin);
  for (Index j = 0; j < second.window.size(); ++j) target[j] += second.factor * second.data[j];
  return trimmed<T>({out, window, reach}, floor_);
}

template <class T>
Polynomial<T> Ring<T>::add(const Polynomial<T>& x, const Polynomial<T>& y) {
  if (y.window.empty()) return {x.data, x.window, hull(x.reach, y.reach)};
  if (x.window.empty()) return {y.data, y.window, hull(x.reach, y.reach)};
  return combine(1, x, 1, y);
}

template <class T>
Polynomial<T> Ring<T>::multiply(const Polynomial<T>& x, const Polynomial<T>& y) {
  const Range reach = capped(hull(x.reach + y.window, x.window + y.reach), top_);
  const Range full = x.window + y.window;
  if (full.empty()) return {nullptr, {}, reach};
  const Range window = capped(full, top_);
  if (full.end == window.end && is_power_of_t(x)) return {y.data, full, reach};
  if (full.end == window.end && is_power_of_t(y)) return {x.data, full, reach};

  const bool swap = x.window.size() < y.window.size();
  const auto signal = (swap ? y : x).coefficients();
  const auto taps = (swap ? x : y).coefficients();
  T* const out = arena_.allocate(as_size(full.size()));
  const T noise = slide(out, full.size(), signal, 1 - std::ssize(taps), taps, true);
  for (Index j = window.size(); j < full.size(); ++j) out[window.size() - 1] += out[j];
  return trimmed<T>({out, window, reach}, std::max(floor_, noise));
}

// Powers above the top count as the top, so they share its adjoint.
template <class T>
Polynomial<T> Ring<T>::continued(const Polynomial<T>& adjoint, Index end) {
  if (!adjoint.window.contains(top_) || end <= adjoint.window.end) return adjoint;
  const Range window{adjoint.window.begin, end};
  T* const out = arena_.allocate(as_size(window.size()));
  std::fill(std::ranges::copy(adjoint.coefficients(), out).out, out + window.size(), adjoint[top_]);
  return {out, window, {}};
}

template <class T>
double Ring<T>::mass(const Polynomial<T>& x) {
  const double sum = accurate_sum(x.window.size(), [&](Index j) {
    if constexpr (std::is_same_v<T, double>) {
      return x.data[j];
    } else {
      return x.data[j].value();
    }
  });
  return sum / kUnit<T>;
}

template <class T>
Polynomial<T> Ring<T>::correlate(const Polynomial<T>& adjoint, const Polynomial<T>& y,
                                 Range degrees) {
  const Polynomial<T> whole = continued(adjoint, (degrees + y.window).end);
  const Range window = overlap(degrees, whole.window - y.window);
  if (window.empty()) return {};
  const Polynomial<T> signal = whole.on(window + y.window);
  if (is_power_of_t(y)) return {signal.data, window, {}};
  const Polynomial<T> taps = y.on(signal.window - window);
  T* const out = arena_.allocate(as_size(window.size()));
  slide(out, window.size(), signal.coefficients(),
        window.begin + taps.window.begin - signal.window.begin, taps.coefficients(), false);
  return {out, window, {}};
}

template <class T>
Extended Ring<T>::inner(const Polynomial<T>& x, const Polynomial<T>& y) {
  const auto a = x.on(y.window).coefficients();
  const auto b = y.on(x.window).coefficients();
  return Extended(std::inner_product(a.begin(), a.end(), b.begin(), T{})) *
         (1 / (kUnit<T> * kUnit<T>));
}

template <class T>
Polynomial<T> Ring<T>::keep(Polynomial<T> x, Arena<T>& arena) {
  T* const copy = arena.allocate(as_size(x.window.size()));
  std::ranges::copy(x.coefficients(), copy);
  x.data = copy;
  return x;
}

template class Ring<double>;
template class Ring<Extended>;

}  // namespace mpmrf::detail
