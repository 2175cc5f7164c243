#include "table/size_law.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "joint/factor_rule.hpp"
#include "numeric/curve_kernels.hpp"
#include "numeric/incomplete.hpp"
#include "numeric/near_one.hpp"
#include "sampling/variates.hpp"

namespace mpmrf::detail {
namespace {

/// A law counts as 0 where its tail is below e^-40, which is far below any that is promised.
constexpr double kTailNats = 40;

/// The split at x, which lies between the i-th value and the next.
Split within(const Multiplier& multiplier, std::size_t i, double x) {
  const auto& [values, sf] = multiplier.law;
  const double low = values[i];
  const double high = values[i + 1];
  const double mass = (sf[i] - sf[i + 1]) * (high > low ? (x - low) / (high - low) : 1);
  const double above = sf[i + 1] + (sf[i] - sf[i + 1] - mass);
  return {above, multiplier.splits[i + 1].excess + (high - x) * (above + sf[i + 1]) / 2,
          multiplier.splits[i].mean_below + mass * (low + x) / 2,
          multiplier.splits[i].square_below + mass * (low * low + low * x + x * x) / 3};
}

/// Kummer's M(a, c, z) - 1, for z >= 0.
double kummer_excess(double a, double c, double z) {
  double sum = 0;
  for (double n = 0, term = 1; std::isfinite(sum); ++n) {
    sum += term *= z * (a + n) / ((c + n) * (n + 1));
    const double ratio = z / (c + n) * std::max((a + n) / (n + 1), 1.0);  // No later one is larger.
    if (ratio < 1 && term <= kEpsilon * sum * (1 - ratio)) break;
  }
  return sum;
}

/// E[e^{z X}] - 1. Over a cell, the mean of e^{z x} is its value at the middle times sinh(w) / w.
Complex histogram_excess(const Histogram& law, Complex z) {
  constexpr double kSeriesBelow = 1e-3;  // There two terms of sinh(w) / w - 1 leave a rounding.
  const auto& [values, sf] = law;
  Complex sum;
  for (std::size_t i = 0; i + 1 < values.size(); ++i) {
    if (sf[i] == sf[i + 1]) continue;
    const Complex w = z * (values[i + 1] - values[i]) / 2.0;
    const Complex middle = z * values[i] + w;
    if ((middle + w).real() > std::log(std::numeric_limits<double>::max())) return kInfinity;
    const Complex mean =
        std::abs(w) < kSeriesBelow
            ? excess_of_product(expm1_complex(middle), w * w / 6.0 * (1.0 + w * w / 20.0))
            : (std::exp(middle + w) - std::exp(middle - w)) / (2.0 * w) - 1.0;
    sum += (sf[i] - sf[i + 1]) * mean;
  }
  return sum;
}

/// A gamma variate with a scale of 1.
double draw_gamma_of(double shape, RandomStream& random) {
  return shape * draw_factor(1 / std::sqrt(shape), random);
}

}  // namespace

Multiplier::Multiplier(Histogram given) : law(std::move(given)), splits(law.values.size()) {
  for (std::size_t i = 1; i < splits.size(); ++i) splits[i] = within(*this, i - 1, law.values[i]);
  for (std::size_t i = splits.size() - 1; i-- > 0;)
    splits[i].excess = splits[i + 1].excess +
                       (law.values[i + 1] - law.values[i]) * (law.sf[i] + law.sf[i + 1]) / 2;
}

SizeLaw::SizeLaw(const Multiplier& multiplier, double scale)
    : multiplier_(&multiplier),
      scale_(scale),
      mean_(scale * multiplier.splits.back().mean_below),
      square_(scale * scale * multiplier.splits.back().square_below),
      least_(scale * multiplier.law.values.front()),
      most_(scale * multiplier.law.values.back()) {}

// The ends come from Bernstein's bound, which holds for beta laws too (Skorski, 2023).
std::optional<SizeLaw> SizeLaw::with_moments(double mean, double deviation, double most) {
  SizeLaw law;
  law.mean_ = mean;
  law.square_ = mean * mean + deviation * deviation;
  double skew = 0;  // The third central moment over the second.
  if (most <= kMostAmount) {
    const double k = mean / deviation * ((most - mean) / deviation) - 1;
    if (!(k > 0)) return std::nullopt;
    law.scale_ = most;
    law.a_ = k * (mean / most);
    law.b_ = k * ((most - mean) / most);
    law.log_front_ = log_density_at_0(law.a_) + log_density_at_0(law.b_) - log_density_at_0(k);
    law.log_factor_ = law.b_ * std::log1p(law.a_ / law.b_);
    skew = 2 * (most - 2 * mean) / (k + 2);
  } else {
    law.scale_ = deviation * (deviation / mean);
    law.a_ = mean / law.scale_;
    law.log_front_ = log_density_at_0(law.a_);
    law.log_factor_ = law.a_;
    skew = 2 * law.scale_;
  }
  law.log_factor_ += law.log_front_ - law.a_ * std::log(mean);
  const auto reach = [&](double side) {
    return deviation * std::sqrt(2 * kTailNats) + 2 * kTailNats / 3 * std::max(side * skew, 0.0);
  };
  law.least_ = std::max(mean - reach(-1), 0.0);
  law.most_ = std::min(mean + reach(1), most);
  return law;
}

// Y times the density is the mean times the density with `a` one more, whose tails differ by a
// multiple of `front`.
Split SizeLaw::at(double y) const {
  if (y >= most_) return {0, 0, mean_, square_};
  if (y < least_) return {1, mean_ - y, 0, 0};
  const double x = y / scale_;
  if (is_histogram()) {
    const std::vector<double>& values = multiplier_->law.values;
    const auto next =
        std::upper_bound(values.begin() + 1, values.end() - 1, y,
                         [&](double at, double value) { return at < scale_ * value; });
    const auto [above, excess, mean, square] =
        within(*multiplier_, as_size(next - values.begin() - 1), std::clamp(x, next[-1], next[0]));
    return {above, scale_ * excess, scale_ * mean, scale_ * scale_ * square};
  }
  // From the mean, since for a narrow law the logarithms of its factors are large, and cancel.
  const double ratio = y / mean_;
  const double fall = a_ * (1 - ratio);
  const double front =
      std::exp(log_front_ + a_ * std::log(ratio) +
               (is_beta() ? b_ * std::log1p(std::max(fall / b_, kEpsilon - 1)) : fall));
  const auto [below, above] = is_beta() ? beta_tails(a_, b_, x, front) : gamma_tails(a_, x, front);
  const double first = front / a_;
  const double second = first * x * (is_beta() ? a_ + b_ : 1) / (a_ + 1);
  const double mean = std::clamp(mean_ * (below - first), 0.0, y * below);
  return {above, std::max((mean_ - y) * above + mean_ * first, 0.0), mean,
          std::clamp(square_ * (below - first - second), 0.0, y * mean)};
}

// Two nodes give a cell's mass to about (width / deviation)^4 / 1440, and to as much of a power of
// the distance from a beta law's end.
double SizeLaw::smooth_below(double width) const {
  constexpr double kWidthsPerDeviation = 5;
  constexpr double kWidthsFromTheEnd = 8;
  const double variance = square_ / (mean_ * mean_) - 1;
  if (is_histogram() || std::sqrt(variance) < kWidthsPerDeviation * width) return 0;
  return is_beta() ? scale_ * (1 - kWidthsFromTheEnd * width) : kInfinity;
}

void SizeLaw::densities(std::span<const double> y, const double* log_y, double* out) const {
  curve_kernels().densities(y.data(), log_y, std::ssize(y), a_ - 1, 1 / scale_, is_beta(), b_ - 1,
                            log_factor_, out);
}

Complex SizeLaw::exponential(Complex s) const {
  const Complex z = s * scale_;
  if (is_histogram()) return histogram_excess(multiplier_->law, z);
  if (!is_beta()) {
    if (z.real() >= 1) return kInfinity;
    const Complex log(std::log1p(std::norm(z) - 2 * z.real()) / 2, std::arg(1.0 - z));
    return z.imag() == 0 ? std::expm1(-a_ * log.real()) : expm1_complex(-a_ * log);
  }
  if (z.imag() == 0 && z.real() >= 0) return kummer_excess(a_, a_ + b_, z.real());
  throw std::invalid_argument("a total of beta losses has its pgf only at a real t of at least 1");
}

double SizeLaw::isf(double u) const {
  const auto& [values, sf] = multiplier_->law;
  const auto i = std::ranges::upper_bound(sf, u, std::greater()) - sf.begin();
  return scale_ * std::lerp(values[i], values[i - 1], (u - sf[i]) / (sf[i - 1] - sf[i]));
}

double SizeLaw::draw(RandomStream& random) const {
  if (is_histogram()) return isf(random.uniform());
  const double first = draw_gamma_of(a_, random);
  if (!is_beta()) return scale_ * first;
  const double both = first + draw_gamma_of(b_, random);
  // Both underflow only if the law is all but two atoms, at its ends.
  return scale_ * (both > 0 ? first / both : std::floor(random.uniform() + a_ / (a_ + b_)));
}

// Where few plain draws would fall there, it inverts the sf by bisection.
double SizeLaw::draw_between(double low, double high, double chance, RandomStream& random) const {
  constexpr double kLeastChance = 0.02;
  constexpr int kHalvings = 24;
  if (chance > kLeastChance) {
    for (;;) {
      if (const double size = draw(random); (size > low || low == 0) && size <= high) return size;
    }
  }
  const double above = at(high).above + chance * random.uniform();
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (low + high) / 2;
    (at(middle).above > above ? low : high) = middle;
  }
  return (low + high) / 2;
}

}  // namespace mpmrf::detail
