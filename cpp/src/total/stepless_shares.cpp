#include "total/stepless_shares.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "clusters/chain_rule.hpp"
#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// A function f with f(0) = m and the transform (m - g(z)) / z has, at the spot, the value
/// `of_mean` m less the sum of Re(terms_k g(z_k)).
struct TailSum {
  double of_mean;
  std::vector<Complex> terms;
};

enum class Of : std::uint8_t { value, gap };

Complex weighted_wave(const Spot& spot, Of which, Index k) {
  if (!spot.sharpening) {
    const TailSeries& series = spot.expansion->series;
    const double factor = which == Of::value ? series.weight(k) : series.gap(k);
    return factor == 0 ? 0 : factor * series.wave(k, spot.x);
  }
  Complex sum;
  for (const auto& [series, x, weight, gap] : spot.sharpening->blurs()) {
    if (k < series.contour().count)
      sum += (which == Of::value ? weight : gap) * series.weight(k) * series.wave(k, x);
  }
  return sum;
}

/// With each term times G'(u) e^{z origin}, so that g is a derivative of L.
TailSum tail_sum(const ClusterCount& count, const Spot& spot, Of which, Job& job) {
  const auto& [values, series, excess] = *spot.expansion;
  CompensatedSum of_mean;
  auto terms = tabulated(values.exponent.size(), "shares", job, [&](std::size_t place) {
    const auto k = static_cast<Index>(place);
    const Complex term = weighted_wave(spot, which, k) / values.contour.at(k);
    of_mean += term.real();
    return term * std::exp(log_transform(count, values, series.origin(), k)) *
           count.log_slope(values.exponent[k]);
  });
  return {of_mean.value(), std::move(terms)};
}

double size_of(std::span<const Complex> terms) {
  double sum = 0;
  for (const Complex term : terms) sum += std::sqrt(std::norm(term));
  return sum;
}

}  // namespace

// A loss that the contour has cut puts the total above the spot, so what it has lost counts whole.
// No g(z) is larger than the vertex's mean, and no share is smaller than that mean times the sf.
// That bounds what a term can matter to any vertex, which often saves half the sweep, and its
// check.
std::optional<std::vector<double>> tail_shares(const SteplessTree& tree, const ClusterCount& count,
                                               const Spot& spot, double tolerance, Job& job) {
  const auto& [values, series, excess] = *spot.expansion;
  TailSum whole = tail_sum(count, spot, Of::value, job);
  TailSum gap = tail_sum(count, spot, Of::gap, job);
  const double allowed = tolerance * spot.tail.sf;
  const double gap_size = size_of(gap.terms);
  const bool checked = kGapsPerError * (std::abs(gap.of_mean) + gap_size) > allowed;
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * gap_size;

  std::size_t needed = whole.terms.size();
  for (double left_out = 0; needed > kLanes; needed -= kLanes) {
    left_out += size_of(std::span(whole.terms).subspan(needed - kLanes, kLanes));
    if (left_out > allowed / 100) break;
  }
  std::vector<std::vector<Complex>> weights;
  weights.push_back(std::move(whole.terms));
  if (checked) weights.push_back(std::move(gap.terms));
  for (auto& terms : weights) terms.resize(needed);

  std::vector<double> means;
  std::vector<ContourPartials> partials = tree.differentiate(values, weights, false, means, job);
  const std::vector<double> excesses =
      excess ? copied(std::span(excess->saved), job) : tree.excesses(values.contour.period, job);
  std::vector<double>& shares = partials[0].share;
  const Layout& layout = tree.layout();
  for (std::size_t p = 0; p < shares.size(); ++p) {
    const std::int32_t mark = layout.vertices[p].mark;
    const double mean = layout.lam[p] * means[mark];
    shares[p] = layout.lam[p] == 0 ? 0
                                   : std::max(whole.of_mean * mean - shares[p], 0.0) +
                                         layout.lam[p] * excesses[mark];
    if (checked &&
        kGapsPerError * (std::abs(gap.of_mean * mean - partials[1].share[p]) - rounding * mean) >
            tolerance * shares[p])
      return std::nullopt;
  }
  return std::move(shares);
}

// The premium's transform is (mean - (1 - G) / z) / z.
Sensitivities premium_sensitivities(const Model& model, const SteplessTree& tree,
                                    const ClusterCount& count, const Spot& spot, Job& job) {
  const OnContour& values = spot.expansion->values;
  auto [of_mean, terms] = tail_sum(count, spot, Of::value, job);
  CompensatedSum of_mixing;
  for (Index k = 0; k < std::ssize(terms); ++k) {
    terms[k] /= values.contour.at(k);
    const Complex u = values.exponent[k];
    if (count.b > 0)
      of_mixing += (terms[k] * count.log_pgf_by_mixing(u) / count.log_slope(u)).real();
  }
  std::vector<double> means;
  const ContourPartials partials = tree.differentiate(values, {&terms, 1}, true, means, job)[0];
  const std::vector<double> excesses = tree.excesses(values.contour.period, job);
  const Layout& layout = tree.layout();
  const auto of_lam =
      tabulated(layout.lam.size(), "shares", job, [&, factor = of_mean](std::size_t p) {
        return factor * means[layout.vertices[p].mark] + excesses[layout.vertices[p].mark];
      });
  Sensitivities result = in_parameters(model, layout, partials.theta, partials.fresh, of_lam);
  result.mixing = of_mixing.value();
  return result;
}

}  // namespace mpmrf::detail
