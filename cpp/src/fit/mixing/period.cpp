#include "fit/mixing/period.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <utility>

#include "fit/shared_events.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kNegligible = 30;  // Below the peak of a log-density.

double tangent_gap(double u) { return std::expm1(u) - u; }

FactorPosterior with_no_events(double rate, double shape) {
  const double odds = rate / shape;
  const double mean = 1 / (1 + odds);
  const double log_ratio = (rate * mean) - (shape * std::log1p(odds));
  return {.mean = mean,
          .variance = mean * mean / shape,
          .nodes = {},
          .reference = mean,
          .log_ratio = log_ratio,
          .slope = {.first = -log_ratio, .second = log_ratio + (rate * odds * mean * mean)}};
}

/// In log F, to within a part of the peak's width.
double rough_peak(const Period& period, double shape, Job& job) {
  const double most = shape + period.events;
  const double rate = shape + period.rate;
  double fewest = most;
  for (const Cell& edge : period.edges) fewest -= edge.low;
  const auto slope_at = [&](double u) {
    const SharedEvents copies = shared_events(period.edges, std::exp(-u), job);
    const double expected = rate * std::exp(u);
    return Slope{.first = most - copies.mean - expected, .second = copies.variance - expected};
  };
  const double low = std::log(fewest / rate);
  const double high = std::log(most / rate);
  return find_peak(low, high, (low + high) / 2, 1, slope_at,
                   [&](double) { return 0.5 / std::sqrt(most); });
}

/// The nodes from `peak` outwards in `step`s of either sign, until they are negligible. Their
/// weights are logarithms, up to a constant.
void walk(const Period& period, double shape, double peak, double step, std::vector<Node>& nodes,
          Job& job) {
  const double expected = period.rate * std::exp(peak);
  double top = -std::numeric_limits<double>::infinity();
  for (double first = step > 0 ? 1 : 0;; first += std::tuple_size_v<Lanes>) {
    Lanes offsets;
    Lanes z;
    for (std::size_t i = 0; i < z.size(); ++i) {
      offsets[i] = (first + static_cast<double>(i)) * step;
      z[i] = std::exp(-(peak + offsets[i]));
    }
    const Lanes log_weight = log_weights(period.edges, z, job);
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double u = peak + offsets[i];
      const double value = log_weight[i] + (period.events * offsets[i]) -
                           (expected * std::expm1(offsets[i])) - (shape * tangent_gap(u));
      top = std::max(top, value);
      if (!(value > top - kNegligible)) return;
      nodes.push_back({.at = u, .weight = value});
    }
  }
}

}  // namespace

FactorLaw::FactorLaw(double mixing) : shape(1 / (mixing * mixing)) {
  // log_peak is C(r) = r log r - r - log Gamma(r). Stirling's series gives it, and its first two
  // derivatives, at a larger r, from which Gamma(r + 1) = r Gamma(r) leads back.
  constexpr int kShift = 30;
  const double w = 1 / (shape + kShift);
  const double w2 = w * w;
  double value =
      (-std::log(2 * std::numbers::pi * w) / 2) - (w * (1.0 / 12 - w2 * (1.0 / 360 - w2 / 1260)));
  double first = (w / 2) + (w2 * (1.0 / 12 - w2 * (1.0 / 120 - w2 / 252)));
  double second = -(w2 / 2) - (w2 * w * (1.0 / 6 - w2 * (1.0 / 30 - w2 / 42)));
  for (int i = 0; i < kShift; ++i) {
    const double r = shape + i;
    value += 1 - ((r + 1) * std::log1p(1 / r));
    first += (1 / r) - std::log1p(1 / r);
    second -= 1 / (r * r * (r + 1));
  }
  log_peak = value;
  log_peak_slope = {.first = -shape * first, .second = shape * (first + (shape * second))};
}

FactorPosterior factor_posterior(const Period& period, const FactorLaw& law, Job& job) {
  const double shape = law.shape;
  if (period.events == 0) return with_no_events(period.rate, shape);
  const double peak = rough_peak(period, shape, job);
  // For a gamma law of shape a, the rule's error is |Gamma(a + 2 pi i / step)| / Gamma(a).
  const double step = 0.8 / std::sqrt(((shape + period.rate) * std::exp(peak)) + 7);
  std::vector<Node> nodes;
  walk(period, shape, peak, -step, nodes, job);
  const double at_peak = nodes.at(0).weight;
  std::ranges::reverse(nodes);
  walk(period, shape, peak, step, nodes, job);

  const double top = std::ranges::max(nodes, {}, &Node::weight).weight;
  double total = 0;
  for (Node& node : nodes) total += node.weight = std::exp(node.weight - top);
  double mean = 0;
  double gap = 0;
  for (auto& [u, weight] : nodes) {
    weight /= total;
    mean += weight * std::exp(u);
    gap += weight * shape * tangent_gap(u);
  }
  double variance = 0;
  double gap_variance = 0;
  for (const auto [u, weight] : nodes) {
    const double rise = std::expm1(u);
    variance += weight * std::pow(1 + rise - mean, 2);
    gap_variance += weight * std::pow((shape * (rise - u)) - gap, 2);
  }
  return {.mean = mean,
          .variance = variance,
          .nodes = std::move(nodes),
          .reference = std::exp(peak),
          .log_ratio =
              law.log_peak - (shape * tangent_gap(peak)) + (top - at_peak) + std::log(step * total),
          .slope = {.first = law.log_peak_slope.first + gap,
                    .second = law.log_peak_slope.second - gap + gap_variance}};
}

}  // namespace mpmrf::detail
