#include "tail/slices.hpp"

#include <algorithm>
#include <cmath>

#include "table/by_event.hpp"
#include "table/size_law.hpp"

namespace mpmrf::detail {
namespace {

/// An event that varies by a smaller part of its mean counts as fixed.
constexpr double kLeastDeviation = 1e-2;

/// The slices widen from a third of a deviation, on either side of the mean.
std::vector<SizeAtRate> slices_about_mean(const SizeLaw& law, double deviation) {
  constexpr double kGrowth = 0.3;
  constexpr double kSlicesBelow = 8;  // They reach five deviations below the mean.
  constexpr double kLeastSlice = 1e-10;
  std::vector<SizeAtRate> slices;
  Split low{.above = 1, .excess = law.mean()};
  double from = 0;
  for (double i = -kSlicesBelow; low.above > kLeastSlice; ++i) {
    const double to = std::max(law.mean() + deviation * std::sinh(i * kGrowth), 0.0);
    const Split high = law.at(to);
    if (const double chance = low.above - high.above; chance > kLeastSlice)
      slices.push_back({std::clamp((high.mean_below - low.mean_below) / chance, from, to), chance});
    low = high;
    from = to;
  }
  return slices;
}

}  // namespace

std::vector<SizeAtRate> slices_of(const Histogram& law) {
  std::vector<SizeAtRate> slices;
  for (std::size_t i = 1; i < law.values.size(); ++i)
    slices.push_back({(law.values[i - 1] + law.values[i]) / 2, law.sf[i - 1] - law.sf[i]});
  return slices;
}

std::vector<SizeAtRate> slices_of(const Events& events, std::size_t event, double size) {
  const double deviation = std_of(events, event);
  if (deviation > kLeastDeviation * size) {
    if (const auto law = SizeLaw::with_moments(size, deviation, max_loss_of(events, event)))
      return slices_about_mean(*law, deviation);
  }
  return {{size, 1}};
}

}  // namespace mpmrf::detail
