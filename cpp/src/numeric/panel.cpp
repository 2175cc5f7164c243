#include "numeric/panel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "numeric/range.hpp"
#include "numeric/strips.hpp"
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
      rules.legendre_to_terms[n * kOrder + i] = rules.weights[i] * p[n];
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

/// A wave that turns by less than 16 radians over half the panel is integrated by Gauss's rule. For
/// a faster one the sum by parts no longer cancels.
struct Split {
  Split(double from, double to, const Line& line) : slow(line), fast(line) {
    const double per_k = std::numbers::pi * (to - from) / line.period;
    const double slow_ks = std::clamp(16 / per_k - as_real(line.first), 0.0, 1e9);
    slow.bundles = std::min(static_cast<Index>(std::ceil(slow_ks / kLanes)), Index{line.bundles});
    fast.first += slow.bundles * kLanes;
    fast.bundles -= slow.bundles;
    const double end = per_k * as_real(fast.first);
    radians = std::hypot(end, line.damping * (to - from) / 2);
    if (slow.bundles > 0) parts = end < 22 ? Range{0, 2} : Range{2, 6};
  }

  Line slow;
  Line fast;
  double radians;  ///< Of the last slow wave.
  Range parts;     ///< Of the fine rule.
};

/// Adds the sum of terms e^{-z y}.
void add_waves(const Line& line, const double* y, const double* terms, Index count, double* out) {
  curve_kernels().waves(line, y, terms, count, out, nullptr);
  const double mass = std::accumulate(terms, terms + count, 0.0);
  for (Index bundle = 0; bundle < line.bundles; ++bundle) {
    for (Index k = 0; k < kLanes; ++k) out[bundle * kBundle + k] += mass;
  }
}

void add_by_parts(const Panel& legendre, double from, double to, const Split& split, double* out) {
  if (split.fast.bundles == 0) return;
  std::array<double, 2 * kNodes> ends;
  for (Index side = 0; side < 2; ++side) {
    curve_kernels().convert(legendre.data(), panel_rules().legendre_to_derivatives[side].data(),
                            &ends[side * kNodes]);
  }
  curve_kernels().by_parts(split.fast, ends.data(), from, to, out + split.slow.bundles * kBundle);
}

const FineRule& fine_rule() {
  return once([] { return make_fine_rule(); });
}

}  // namespace

const PanelRules& panel_rules() {
  return once([] { return make_rules(); });
}

double tail_of(const Panel& coefficients) {
  return std::abs(coefficients[kNodes - 2]) + std::abs(coefficients[kNodes - 1]);
}

void add_transform(const Panel& legendre, double from, double to, const Line& line, double* out) {
  const Split split(from, to, line);
  const auto add = [&](const Panel& nodes, const PanelMatrix& to_terms) {
    Panel terms = converted(legendre.data(), to_terms);
    for (double& term : terms) term *= (to - from) / 2;
    add_waves(split.slow, spread_over(nodes, from, to).data(), terms.data(), kNodes, out);
  };
  // The plain rule misses the last coefficients times Bessel's function J_17 of the angle.
  if (split.slow.bundles > 0 && split.radians < 8 &&
      std::pow(split.radians / 2, 17) / 3e14 * tail_of(legendre) < 1e-17 * std::abs(legendre[0])) {
    add(panel_rules().gauss, panel_rules().legendre_to_terms);
  } else {
    for (Index part = split.parts.begin; part < split.parts.end; ++part)
      add(fine_rule().nodes[part], fine_rule().terms[part]);
  }
  add_by_parts(legendre, from, to, split, out);
}

// All the polynomials share the waves at the nodes.
std::vector<double> legendre_transforms(double from, double to, const Line& line) {
  const Split split(from, to, line);
  const Index width = line.bundles * kBundle;
  const Index slow = split.slow.bundles * kBundle;
  const Index nodes = split.parts.size() * kNodes;
  std::vector<double> out(as_size(kNodes * width));
  std::vector<double> sums(as_size(kNodes * slow));
  if (nodes > 0) {
    Strips waves(nodes, split.slow.bundles);
    std::vector<double> terms(as_size(kNodes * nodes));
    const double half = (to - from) / 2;
    for (Index i = 0; i < nodes; ++i) {
      const Index part = split.parts.begin + i / kNodes;
      const double y = from + half * (1 + fine_rule().nodes[part][i % kNodes]);
      add_waves(split.slow, &y, &half, 1, out.data());
      waves.set(i, 1, out.data());
      std::fill_n(out.begin(), slow, 0.0);
      for (Index n = 0; n < kNodes; ++n)
        terms[n * nodes + i] = fine_rule().terms[part][n * kNodes + i % kNodes];
    }
    waves.add_product(terms.data(), kNodes, nodes, sums.data());
  }
  for (Index n = 0; n < kNodes; ++n) {
    std::copy_n(sums.begin() + n * slow, slow, &out[n * width]);
    Panel legendre{};
    legendre[n] = 1;
    add_by_parts(legendre, from, to, split, &out[n * width]);
  }
  return out;
}

}  // namespace mpmrf::detail
