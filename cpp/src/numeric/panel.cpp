#include "numeric/panel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numeric/range.hpp"
#include "runtime/once.hpp"

namespace mpmrf::detail {
namespace {

constexpr int kOrder = kNodes;

/// P_0, ..., P_n at t, for n < 33.
std::array<double, 33> legendre(double t, int n) {
  std::array<double, 33> p{1, t};
  for (int j = 1; j < n; ++j) p[j + 1] = ((2 * j + 1) * t * p[j] - j * p[j - 1]) / (j + 1);
  return p;
}

/// The i-th of Gauss's n nodes and its weight, by Newton's method.
std::pair<double, double> gauss_node(int i, int n) {
  double t = -std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5));
  double slope = 1;
  for (int step = 0; step < 8; ++step) {
    const auto p = legendre(t, n);
    slope = n * (p[n - 1] - t * p[n]) / ((1 - t) * (1 + t));
    t -= p[n] / slope;
  }
  return {t, 2 / ((1 - t) * (1 + t) * slope * slope)};
}

PanelRules make_rules() {
  PanelRules rules{};
  for (int i = 0; i < kOrder; ++i) {
    std::tie(rules.gauss[i], rules.weights[i]) = gauss_node(i, kOrder);
    const double angle = std::numbers::pi * (kOrder - 1 - i) / (kOrder - 1);
    rules.lobatto[i] = std::cos(angle);
    const auto p = legendre(rules.gauss[i], kOrder);
    const auto halved = [](int j) { return j == 0 || j == kOrder - 1 ? 0.5 : 1; };
    double derivative = 1;  // The n-th of P_i at 1.
    for (int n = 0; n < kOrder; ++n) {
      const int at = i * kOrder + n;
      rules.gauss_to_legendre[at] = (n + 0.5) * rules.weights[i] * p[n];
      rules.lobatto_to_chebyshev[at] =
          halved(i) * halved(n) * 2 / (kOrder - 1) * std::cos(n * angle);
      rules.legendre_to_derivatives[0][at] = (i + n) % 2 == 0 ? derivative : -derivative;
      rules.legendre_to_derivatives[1][at] = derivative;
      derivative *= (i + n + 1) * (i - n) / (2.0 * (n + 1));
    }
  }
  PanelMatrix& powers = rules.chebyshev_to_powers;
  powers[0] = powers[kOrder + 1] = 1;
  for (int at = 2 * kOrder; at < kOrder * kOrder; ++at) {
    powers[at] = (at % kOrder == 0 ? 0 : 2 * powers[at - kOrder - 1]) - powers[at - 2 * kOrder];
  }
  return rules;
}

/// Gauss's rule with twice the nodes, as two halves, on the whole panel or on its halves.
struct FineRule {
  std::array<Panel, 6> nodes;
  std::array<PanelMatrix, 6> terms;  ///< From Legendre's coefficients to weights times values.
};

FineRule make_fine_rule() {
  FineRule rule{};
  for (int i = 0; i < 6 * kOrder; ++i) {
    auto [t, weight] = gauss_node(i % (2 * kOrder), 2 * kOrder);
    if (i >= 2 * kOrder) {
      t = (t + (i < 4 * kOrder ? -1 : 1)) / 2;
      weight /= 2;
    }
    rule.nodes[i / kOrder][i % kOrder] = t;
    const auto p = legendre(t, kOrder);
    for (int n = 0; n < kOrder; ++n)
      rule.terms[i / kOrder][n * kOrder + i % kOrder] = weight * p[n];
  }
  return rule;
}

}  // namespace

const PanelRules& panel_rules() {
  return once([] { return make_rules(); });
}

double tail_of(const Panel& coefficients) {
  return std::abs(coefficients[kNodes - 2]) + std::abs(coefficients[kNodes - 1]);
}

// A wave that turns by less than 16 radians over half the panel is integrated by Gauss's rule. For
// a faster one the sum by parts no longer cancels.
void add_transform(const Panel& legendre, double from, double to, const Line& line, double* out) {
  const double half = (to - from) / 2;
  const double per_k = 2 * std::numbers::pi * half / line.period;
  const double slow_ks = std::clamp(16 / per_k - as_real(line.first), 0.0, 1e9);
  Line slow = line;
  slow.bundles = std::min(static_cast<Index>(std::ceil(slow_ks / kLanes)), Index{line.bundles});
  if (slow.bundles > 0) {
    const FineRule& rule = once([] { return make_fine_rule(); });
    const bool whole = per_k * as_real(line.first + slow.bundles * kLanes) < 22;
    double mass = 0;
    for (int part = whole ? 0 : 2; part < (whole ? 2 : 6); ++part) {
      Panel terms = converted(legendre.data(), rule.terms[part]);
      for (double& term : terms) mass += term *= half;
      const Panel y = spread_over(rule.nodes[part], from, to);
      curve_kernels().waves(slow, y.data(), terms.data(), kNodes, out, nullptr);
    }
    for (Index k = 0; k < slow.bundles * kLanes; ++k)
      out[k / kLanes * kBundle + k % kLanes] += mass;
  }
  if (slow.bundles == line.bundles) return;
  std::array<double, 2 * kNodes> ends;
  for (Index side = 0; side < 2; ++side) {
    curve_kernels().convert(legendre.data(), panel_rules().legendre_to_derivatives[side].data(),
                            &ends[side * kNodes]);
  }
  const Line fast{line.damping, line.period, line.first + slow.bundles * kLanes,
                  line.bundles - slow.bundles};
  curve_kernels().by_parts(fast, ends.data(), from, to, out + slow.bundles * kBundle);
}

}  // namespace mpmrf::detail
