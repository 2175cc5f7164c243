// For a given ratio = shape / scale, the likeliest shape is the mean of log(1 + ratio y) over the
// excesses y. That leaves a search in one dimension, which may have several peaks.
#include "severity/pareto_tail.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "numeric/compensated.hpp"
#include "runtime/text.hpp"

namespace mpmrf {

double ParetoTail::sf(double x) const noexcept {
  const double y = std::max(x - threshold, 0.0) / scale;
  if (shape == 0) return probability * std::exp(-y);
  return probability * std::exp(-std::log1p(std::max(shape * y, -1.0)) / shape);
}

double ParetoTail::end() const noexcept {
  return shape < 0 ? threshold - scale / shape : std::numeric_limits<double>::infinity();
}

namespace detail {
namespace {

/// An excess as a fraction of the largest, and its share of the weight.
struct Excess {
  double size;
  double weight;
};

struct Profile {
  double shape;
  double scale;
  bool rising;  ///< Whether the likelihood grows with the ratio.

  [[nodiscard]] double log_likelihood() const { return -std::log(scale) - shape; }
};

/// At the ratio expm1(t), so that every real t is allowed.
Profile profile(std::span<const Excess> excesses, double t, Job& job) {
  const double ratio = std::expm1(t);
  CompensatedSum shape;
  CompensatedSum slope;
  job.checkpoint("severities", 0);
  for (std::size_t i = 0; const auto [size, weight] : excesses) {
    job.tick("severities", i++, excesses.size());
    shape += weight * std::log1p(ratio * size);
    slope += weight * size / (1 + ratio * size);
  }
  return {shape.value(), shape.value() / ratio,
          1 / ratio > slope.value() * (1 + 1 / shape.value())};
}

Profile likeliest(std::span<const Excess> excesses, double smallest, Job& job) {
  constexpr double kFirst = -30.1;  // Neither the scan nor the bisection then lands on 0.
  constexpr double kStride = 0.5;
  // At a peak, mean(1 / (1 + ratio y)) (1 + shape) is 1, which fails once ratio > 2 / smallest^2.
  const double last = std::min(2 - 2 * std::log(smallest), 700.0);
  std::optional<Profile> best;
  bool rose = false;
  for (int i = 0; kFirst + i * kStride < last; ++i) {
    double high = kFirst + i * kStride;
    Profile peak = profile(excesses, high, job);
    if (!std::exchange(rose, peak.rising) || peak.rising) continue;
    for (double low = high - kStride; high - low > 1e-12;) {
      const double middle = (low + high) / 2;
      peak = profile(excesses, middle, job);
      (peak.rising ? low : high) = middle;
    }
    if (peak.shape > -1 && (!best || peak.log_likelihood() > best->log_likelihood())) best = peak;
  }
  return best.value_or(Profile{.shape = -1, .scale = 1, .rising = false});
}

}  // namespace

ParetoTail fit_pareto_tail(const Sample& sample, Job& job) {
  const double threshold = sample.tail_above.value_or(0);
  std::vector<Excess> excesses;
  CompensatedSum all;
  CompensatedSum above;
  double smallest = std::numeric_limits<double>::infinity();
  double largest = 0;
  for (std::size_t i = 0; i < sample.losses.size(); ++i) {
    job.tick("severities", i, sample.losses.size());
    const Excess excess{sample.losses[i] - threshold, sample.weight(i)};
    all += excess.weight;
    if (excess.size <= 0 || excess.weight == 0) continue;
    above += excess.weight;
    smallest = std::min(smallest, excess.size);
    largest = std::max(largest, excess.size);
    excesses.push_back(excess);
  }
  const auto between = [&](Excess each) { return each.size > smallest && each.size < largest; };
  if (std::ranges::none_of(excesses, between)) {
    throw std::invalid_argument("tail_above is " + to_text(threshold) +
                                ", but a tail needs at least 3 different losses above it");
  }
  for (auto& [size, weight] : excesses) {
    size /= largest;
    weight /= above.value();
  }
  const Profile best = likeliest(excesses, smallest / largest, job);
  return {threshold, best.shape, best.scale * largest, above.value() / all.value()};
}

}  // namespace detail
}  // namespace mpmrf
