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

/// A filter that passes all up to this over x reaches 0.8 x to each side.
constexpr double kReach = 180;

/// The shape that even a few clusters add to the factor's law, given the total.
constexpr double kLeastShape = 25;

}  // namespace

// Given the factor z, the spectrum is exp(z u). The totals near k come from z near k / slope, and
// there a frequency is negligible if its real part damps it, or if its phase turns so fast with z
// that the factor averages it out. Near a lattice the phase turns back, so its sign counts.
Window low_pass_window(Range points, Index least, const Exponent& tilted, const ClusterCount& count,
                       const std::function<Spectrum(Window)>& survey) {
  const Window whole{points, count.depth()};
  const double nearest = as_real(std::max(least, points.begin));
  double rough = kReach / nearest;
  if (2 * rough >= kPi) return whole;

  const double width = as_real(points.size());
  const double slope = tilted.at(0).second;
  const double z = nearest / slope;
  // The root of the damping moves no faster than the deviation, so this grid misses no peak.
  const double deviation = std::sqrt(z * (tilted.at(1 / width).second - slope) * width);
  const double period = deviation < width / 8 ? 8 * deviation + 64 : width;
  const double depth = kNegligibleNats / z;
  const Spectrum coarse = survey({{0, static_cast<Index>(period)}, depth});
  if (!coarse.grid) return whole;

  const double shape = 1 / std::max(count.b, 1e-30) + kLeastShape;
  const double turn = shape * std::sqrt(std::expm1(2 * kNegligibleNats / shape));
  const double spacing = 2 * kPi / as_real(coarse.grid->period());
  for (Index f = std::ssize(coarse.exponent) - 1; f >= 0; --f) {
    const Complex u = coarse.exponent[f];
    if (u.real() < -depth || -u.imag() * z > turn) continue;
    rough = std::max(rough, f == 0 ? std::min(spacing, turn / nearest) : as_real(f + 1) * spacing);
    break;
  }
  if (2 * rough >= kPi) return whole;
  if (points.begin < least) points.begin -= least;  // The filter spreads the law below 0.
  return {points, count.depth(), 2 * rough};
}

LowPass::LowPass(double highest) : middle_(0.75 * highest), width_(highest / (4 * kFall)) {}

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
  const std::vector<double> wave =
      Fourier({samples, std::ssize(band), samples}, job).inverse(band, 0, job);
  ripple_ = tabulated(wave.size(), "spectrum", job, [&](std::size_t i) {
    double envelope = 0;  // A cycle has about four samples.
    for (std::size_t j = i + wave.size() - 2; j <= i + wave.size() + 3; ++j) {
      envelope = std::max(envelope, std::abs(wave[j % wave.size()]));
    }
    return envelope * as_real(samples) / as_real(period);
  });
  period_ = period;
}

// The ripple gives the size of the spectrum at the fall. A tail divides it by the frequency.
double LowPass::bias(Quantity quantity, Index k, double noise) const {
  const double place = as_real((k % period_ + period_) % period_) / as_real(period_);
  const double ripple = ripple_[static_cast<std::size_t>(place * as_real(std::ssize(ripple_)))];
  const double size = 2 * std::max(ripple - noise, 0.0) / width_;
  if (quantity == Quantity::pmf) return size;
  return quantity == Quantity::stop_loss ? size / middle_ : size * std::log(2 * kPi / middle_) / 2;
}

}  // namespace mpmrf::detail
