#include "law/fourier/low_pass.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kPi = std::numbers::pi;

/// The fall is this many standard deviations to each side, which leaves 5e-17.
constexpr double kFall = 8.3;

/// A filter that falls over this divided by x reaches less than x to each side.
constexpr double kReach = 150;

/// The shape that even a few clusters add to the factor's law, given the total.
constexpr double kLeastShape = 25;

/// The last frequency at which the law may be rough at the totals from `nearest` on.
///
/// Given the factor z the spectrum is exp(z u), and those totals come from z >= nearest / slope.
/// A frequency is harmless if Re u damps it, or if Im u turns so fast with z that the factor
/// averages it out, or if it turns as a mere shift would. Near a lattice Im u turns back.
double last_rough(double nearest, Index period, const Exponent& tilted, double b,
                  const std::function<Spectrum(Window)>& survey) {
  const double z = nearest / tilted.at(0).second;
  const double depth = kNegligibleNats / z;
  const Spectrum coarse = survey({{0, period}, depth});
  if (!coarse.grid) return kPi;

  const double shape = 1 / std::max(b, 1e-30) + kLeastShape;
  const double fast = shape * std::sqrt(std::expm1(2 * kNegligibleNats / shape));
  const double spacing = 2 * kPi / as_real(coarse.grid->period());
  double undamped = spacing;
  double rough = 0;
  for (Index f = 1; f < std::ssize(coarse.exponent); ++f) {
    const Complex u = coarse.exponent[f];
    if (u.real() < -depth) continue;
    const double frequency = as_real(f) * spacing;
    undamped = frequency + spacing;
    if (-u.imag() * z < std::min(fast, 0.75 * frequency * nearest)) rough = undamped;
  }
  // Even a smooth law needs the frequencies of its own width.
  return std::max(rough, std::min(undamped, kFall / (std::sqrt(b) * nearest)));
}

}  // namespace

// The root of the damping moves no faster than the deviation, so this grid misses no peak.
Index survey_period(Range points, Index least, const Exponent& tilted) {
  const double width = as_real(points.size());
  const double slope = tilted.at(0).second;
  const double z = as_real(std::max(least, points.begin)) / slope;
  const double deviation = std::sqrt(z * (tilted.at(1 / width).second - slope) * width);
  return static_cast<Index>(deviation < width / 8 ? 8 * deviation + 64 : width);
}

Window low_pass_window(Range points, Index least, const Exponent& tilted, const ClusterCount& count,
                       const std::function<Spectrum(Window)>& survey) {
  const Window whole{points, count.depth()};
  const double nearest = as_real(std::max(least, points.begin));
  if (nearest * kPi < 2 * kReach) return whole;
  const double flat =
      last_rough(nearest, survey_period(points, least, tilted), tilted, count.b, survey);
  const double highest = flat + std::max(kReach / nearest, flat / 4);
  if (highest >= kPi) return whole;
  if (points.begin < least) points.begin -= least;  // The filter spreads the law below 0.
  return {points, count.depth(), highest, flat};
}

LowPass::LowPass(const Window& window)
    : middle_((window.flat + window.highest) / 2), width_((middle_ - window.flat) / kFall) {}

double LowPass::gain(double frequency) const {
  const double past = (frequency - middle_) / width_;
  return past < -kFall ? 1 : std::erfc(past / std::numbers::sqrt2) / 2;
}

void LowPass::measure(std::span<const Complex> spectrum, Index period, Job& job) {
  const Index samples = fast_length(3 * std::ssize(spectrum));
  const auto band = tabulated(spectrum.size(), "spectrum", job, [&](std::size_t f) {
    const double past = (2 * kPi * static_cast<double>(f) / as_real(period) - middle_) / width_;
    return past < -kFall ? Complex() : spectrum[f] * std::exp(-past * past / 2);
  });
  ripple_ = Fourier({samples, std::ssize(band), samples}, job).inverse(band, 0, job);
  period_ = period;
}

// The ripple gives the size of the spectrum at the fall. A tail divides it by the frequency.
double LowPass::bias(Quantity quantity, Index k, double noise) const {
  const Index samples = std::ssize(ripple_);
  const double stretch = as_real(samples) / as_real(period_);
  Index at = (static_cast<Index>(as_real(k) * stretch) + samples - 1) % samples;
  double ripple = 0;
  for (int i = 0; i < 4; ++i) {  // A cycle has from three to six samples.
    ripple = std::max(ripple, std::abs(ripple_[at]) * stretch);
    if (++at == samples) at = 0;
  }
  const double size = 2 * std::max(ripple - noise, 0.0) / width_;
  if (quantity == Quantity::pmf) return size;
  return quantity == Quantity::stop_loss ? size / middle_ : size * std::log(2 * kPi / middle_) / 2;
}

}  // namespace mpmrf::detail
