#include "law/contour/sharpening.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

/// Of the terms, in 32nds.
constexpr std::array<Index, 4> kParts{32, 22, 15, 10};

/// Lagrange's weight of the i-th among the first few, for the value at no blur.
double lagrange(std::span<const Index> counts, std::size_t i) {
  double weight = i < counts.size() ? 1 : 0;
  for (std::size_t j = 0; j < counts.size() && i < counts.size(); ++j)
    weight *= j == i ? 1 : as_real(counts[i]) / as_real(counts[i] - counts[j]);
  return weight;
}

}  // namespace

bool Sharpening::suits(const TailSeries& series) {
  const Index count = series.contour().count;
  return series.filter() == Filter::flat && count >= 2048 && count <= 1 << 22;
}

Sharpening::Sharpening(const TailSeries& series, double x, double rtol, Job& job)
    : x_(x), rtol_(rtol), deviation_(series.blur() / 5) {
  std::array<Index, kLevels> counts{};
  for (std::size_t i = 0; i < kLevels; ++i)
    counts[i] = series.contour().count * kParts[i] / 1024 * 32;
  for (std::size_t i = 0; i < kLevels; ++i) {
    const double weight = lagrange(counts, i);
    blurs_.push_back({series.blurred(counts[i], job), x, weight,
                      weight - lagrange(std::span(counts).first(kLevels - 1), i)});
  }
}

// The weights of the value and of its error add up to 1 and to 0, so the first level comes out.
auto Sharpening::limit(const Levels& values, double noise) const -> Limit {
  double change = 0;
  double gap = 0;
  for (std::size_t i = 1; i < kLevels; ++i) {
    change += blurs_[i].weight * (values[i] - values[0]);
    gap += blurs_[i].gap * (values[i] - values[0]);
  }
  return {values[0] + change, std::abs(gap) + 8 * noise};
}

// A mass m at a distance d adds 0.4 m d / deviation to the sf, and the gap sees a third of that.
auto Sharpening::at_point(Job& job) const -> AtPoint {
  Levels middle{};
  Levels mass{};
  Levels premium{};
  for (std::size_t i = 0; i < kLevels; ++i) {
    const TailSeries& series = blurs_[i].series;
    const TailValues tail = series.at(x_, job);
    middle[i] = tail.sf;
    mass[i] = tail.density /
              accurate_sum(series.contour().count, [&](Index k) { return series.weight(k); });
    premium[i] = tail.premium;
  }
  const TailValues noise = blurs_[0].series.noise(x_);
  return {limit(middle, noise.sf), limit(mass, 0), limit(premium, noise.premium),
          8 * deviation_ * limit(middle, 0).error};
}

// What is further off than the tolerance may not be taken for the atom, but for the rounding of x.
std::optional<double> Sharpening::sf(Job& job) const {
  const auto [middle, mass, premium, offset] = at_point(job);
  const double sf = middle.value - mass.value / 2;
  const double allowed = rtol_ / 2 * std::min(sf, 1 - sf);
  if (middle.error + mass.error <= allowed && offset <= x_ * (rtol_ * allowed + 1e-14 * mass.value))
    return sf;
  return std::nullopt;
}

std::optional<double> Sharpening::premium(double excess, Job& job) const {
  const auto [middle, mass, premium, offset] = at_point(job);
  if (premium.error + offset <= rtol_ / 2 * (premium.value + excess) &&
      mass.error <= rtol_ * middle.value)
    return premium.value;
  return std::nullopt;
}

// On an atom 1 / density goes to 0 with the blur. If the atom is really a cluster with a variance,
// what is left is that over the kernel's variance, and Chebyshev's inequality bounds how far the
// quantile can be from the cluster's mean.
auto Sharpening::quantile(double sf, Job& job) -> std::optional<Atom> {
  Levels points{};
  Levels spacings{};
  Levels tails{};
  for (std::size_t i = 0; i < kLevels; ++i) {
    const TailSeries& series = blurs_[i].series;
    double& x = blurs_[i].x;
    const TailValues tail = series.solve(sf, x, x_ - series.blur(), x_ + series.blur(), job);
    if (!(std::abs(x - x_) < 0.9 * series.blur() && tail.density > 0)) return std::nullopt;
    points[i] = x + (tail.sf - sf) / tail.density;
    spacings[i] = 1 / tail.density;
    tails[i] = sf * x + tail.premium;
  }
  const TailValues noise = blurs_[0].series.noise(x_);
  const Limit point = limit(points, noise.sf * spacings[0]);
  const Limit tail = limit(tails, noise.premium);
  const double variance =
      std::abs(limit(spacings, 0).value) / spacings[0] * deviation_ * deviation_;
  const double beside =
      std::erfc(std::abs(points[0] - point.value) / (std::numbers::sqrt2 * deviation_)) / 2;
  const double allowed = rtol_ / 2 * point.value;
  if (variance <= beside * allowed * allowed && point.error <= allowed / 8 &&
      tail.error <= rtol_ / 4 * tail.value)
    return Atom{point.value, point.error, tail.value - sf * point.value};
  return std::nullopt;
}

}  // namespace mpmrf::detail
