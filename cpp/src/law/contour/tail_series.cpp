#include "law/contour/tail_series.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

TailSeries::TailSeries(const Contour& contour, double origin, std::vector<Complex> transform,
                       double mean, const TailValues& rounding, Filter filter, Job& job)
    : contour_(contour),
      origin_(origin),
      transform_(std::move(transform)),
      mean_(mean),
      rounding_(rounding),
      filter_(filter) {
  const auto count = as_size(contour.count);
  weights_ = tabulated(count, "tails", job, [&](std::size_t k) {
    if (filter == Filter::flat) return flat_weight(static_cast<Index>(k), 1);
    const double part = static_cast<double>(k) / as_real(contour.count);
    return (k == 0 ? 1 : 2) / contour.period *
           std::exp(kBlurNats * (std::sqrt(1 - part * part) - 1));
  });
  gaps_ = tabulated(filter == Filter::flat ? count : 0, "tails", job, [&](std::size_t k) {
    return weights_[k] - flat_weight(static_cast<Index>(k), 0.75);
  });
}

double TailSeries::flat_weight(Index k, double part) const {
  // The filter is then within a rounding of 1 and 0 at its ends.
  constexpr double kSteepness = 11.5;
  const double at = as_real(k) / as_real(contour_.count) / part;
  return at < 1 ? (k == 0 ? 1 : 2) / contour_.period * (std::erfc(kSteepness * (at - 0.5)) / 2) : 0;
}

double TailSeries::count_for(double blur, double period) {
  return kBlurNats * period / (2 * std::numbers::pi * blur);
}

double TailSeries::blur() const { return kBlurNats / contour_.at(contour_.count).imag(); }

// The whole turns come off before the product is rounded, or the noise would grow with the terms.
Complex TailSeries::wave(Index k, double x) const {
  const double part = (x - origin_) / contour_.period;
  const double turns = multiply_add(as_real(k), part, -std::round(as_real(k) * part));
  return std::polar(std::exp(contour_.damping * (x - origin_)), 2 * std::numbers::pi * turns);
}

std::array<Complex, 3> TailSeries::sums(std::span<const double> weights, double x, Job& job) const {
  constexpr Index kRun = 32;
  constexpr Index kPerTask = 1 << 16;
  std::array<Complex, kRun> steps;
  for (Index i = 0; i < kRun; ++i)
    steps[i] = wave(i, x) / std::exp(contour_.damping * (x - origin_));
  std::vector<std::array<Complex, 3>> parts(as_size((contour_.count - 1) / kPerTask + 1));
  job.parallel_for(parts.size(), "tails", [&](std::size_t task) {
    const Index first = static_cast<Index>(task) * kPerTask;
    std::array<Complex, 3> part{};
    for (Index run = std::min(first + kPerTask, contour_.count) - kRun; run >= first; run -= kRun) {
      std::array<Complex, 3> own{};
      for (Index k = run + kRun - 1; k >= run; --k) {
        const Complex z = contour_.at(k);
        const Complex step = weights[k] * steps[k - run];
        const Complex term = times(step, transform_[k]);
        own[0] += term;
        own[1] -= times(term, z);
        own[2] += times(step * mean_ - term, std::conj(z)) * (1 / std::norm(z));
      }
      const Complex start = wave(run, x);
      for (std::size_t i = 0; i < own.size(); ++i) part[i] += times(start, own[i]);
    }
    parts[task] = part;
  });
  std::array<Complex, 3> all{};
  for (const auto& part : parts) std::ranges::transform(all, part, all.begin(), std::plus());
  return all;
}

TailValues TailSeries::at(double x, Job& job) const {
  const auto [sf, density, premium] = sums(weights_, x, job);
  return {sf.real(), density.real(), premium.real()};
}

// Newton's method, held within the bracket.
TailValues TailSeries::solve(double sf, double& x, double low, double high, Job& job) const {
  x = std::clamp(x, low, high);
  for (int step = 0;; ++step) {
    const TailValues tail = at(x, job);
    (tail.sf > sf ? low : high) = x;
    if (std::abs(tail.sf - sf) <= 1e-11 * std::min(sf, 1 - sf) + noise(x).sf / 8 || step == 200 ||
        high - low <= 1e-15 * high)
      return tail;
    const double next = x + std::log(tail.sf / sf) * tail.sf / tail.density;
    x = next > low && next < high && step % 8 != 7 ? next : (low + high) / 2;
  }
}

TailSeries TailSeries::blurred(Index count, Job& job) const {
  return {{contour_.damping, contour_.period, count},
          origin_,
          copied(std::span(transform_).first(as_size(count)), job),
          mean_,
          rounding_,
          Filter::positive,
          job};
}

// A sum's modulus is the envelope of its ripples, and that at three points is not small by chance.
TailValues TailSeries::truncation(double x, Job& job) const {
  TailValues error;
  if (filter_ == Filter::positive) return error;
  for (const double side : {-1.5, 0.0, 1.5}) {
    const auto [sf, density, premium] =
        sums(gaps_, x + side * contour_.period / as_real(contour_.count), job);
    error = {std::max(error.sf, kGapsPerError * std::abs(sf)),
             std::max(error.density, kGapsPerError * std::abs(density)),
             std::max(error.premium, kGapsPerError * std::abs(premium))};
  }
  return error;
}

TailValues TailSeries::noise(double x) const {
  const double gain = 2 / contour_.period * std::exp(contour_.damping * (x - origin_));
  return {.sf = gain * rounding_.sf, .premium = gain * rounding_.premium};
}

}  // namespace mpmrf::detail
