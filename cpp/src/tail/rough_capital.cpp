#include "tail/rough_capital.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "law/compound.hpp"
#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kFewestPoints = 512;
constexpr double kMostPoints = 1 << 20;
/// A lattice serves if the VaR lies below its top, and above this part of it.
constexpr double kLowestPart = 0.2;
/// Else the next top is this many times the last, or times the VaR that the last one showed.
constexpr double kTopGrowth = 3;
constexpr double kTopOverVar = 2;
constexpr int kMostLattices = 400;

/// Sharing a size between two points adds up to step^2 / 4 to its variance. With this many points,
/// that is a small part of the total's, however many small events there are.
Index points_below(double top, std::span<const SizeAtRate> sizes) {
  constexpr double kAddedVariance = 0.02;
  double rate = 0;
  double squares = 0;
  for (const SizeAtRate& each : sizes) {
    const double part = std::min(each.size / top, 1.0);
    rate += each.rate;
    squares += each.rate * part * part;
  }
  return static_cast<Index>(
      std::clamp(std::sqrt(rate / (4 * kAddedVariance * squares)), kFewestPoints, kMostPoints));
}

}  // namespace

RoughCapital rough_capital(std::span<const SizeAtRate> sizes, double mixing, double level,
                           Job& job) {
  const ClusterCount count{mixing * mixing};
  const double rarely = 1 - level;
  RoughCapital capital;
  double total_rate = 0;
  double mean = 0;
  for (const auto [size, rate] : sizes) {
    total_rate += rate;
    mean += rate * size;
    capital.contributions.push_back(rate * size / rarely);
  }
  capital.tail_value_at_risk = mean / rarely;  // So it stays if the VaR is 0.
  if (count.any(total_rate) <= rarely) return capital;

  double top = mean * (1.5 + mixing) * std::max(1.0, -std::log(rarely) / 2);  // A first guess.
  for (int lattice = 0; lattice < kMostLattices; ++lattice) {
    const Index points = points_below(top, sizes);
    const double step = top / as_real(points);
    std::vector<double> values(as_size(points + 1));
    for (const auto [size, rate] : sizes) Place::at(size / step, points).add(rate, values);
    values[0] = 0;
    const Masses rates = Masses::trimmed(std::move(values));
    const auto at_least = [&](const ClusterCount& law) {
      return compound(rates, law, points, kTailNoise, job).masses.tails(points + 1);
    };
    std::vector<double> tails = at_least(count);
    const auto beyond = std::ranges::find_if(tails, [&](double p) { return p <= rarely; });
    const Index past = std::max<Index>(beyond - tails.begin(), 1);
    if (past > points || as_real(past) < kLowestPart * as_real(points)) {
      top = past > points ? kTopGrowth * top : kTopOverVar * as_real(past) * step;
      continue;
    }

    // The worst periods are those from a position between two points. Given one event, the others
    // must bring the total that far.
    const double from = as_real(past) - (rarely - tails[past]) / (tails[past - 1] - tails[past]);
    capital.value_at_risk = (from - 0.5) * step;
    const double below = step * std::accumulate(&tails[1], &tails[past], 0.0);
    capital.tail_value_at_risk = as_real(past - 1) * step + std::max(mean - below, 0.0) / rarely;
    capital.step = step;
    if (!count.splits()) tails = at_least(count.given_one());
    for (std::size_t i = 0; i < sizes.size(); ++i)
      capital.contributions[i] *=
          Place::at(std::max(from - sizes[i].size / step, 0.0), points).read(tails);
    return capital;
  }
  throw LimitError("the level is too near 1 for an interval");
}

}  // namespace mpmrf::detail
