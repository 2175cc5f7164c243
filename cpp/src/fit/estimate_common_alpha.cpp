// A common alpha ties the means together: it must suit every edge, so the likeliest means are not
// the sample means. Newton's method moves the logarithms of all d + 1 parameters at once, inside a
// logarithmic barrier that is lowered in stages.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "fit/bordered_tree_matrix.hpp"
#include "fit/estimates.hpp"
#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"
#include "mpmrf/model.hpp"

namespace mpmrf::detail {
namespace {

/// The d means, then alpha.
using Point = std::vector<double>;

class Likelihood {
 public:
  struct Quadratic {
    std::vector<double> gradient;
    BorderedTreeMatrix information;
  };

  Likelihood(const Columns& columns, const Tree& tree, Job& job)
      : columns_(columns), tree_(tree), tables_(tabulate(columns, tree.edges(), job)), job_(job) {}

  [[nodiscard]] double bound(const Point& point) const {
    double least = 1;
    for (const auto [u, v] : tree_.edges()) least = std::min(least, max_alpha(point[u], point[v]));
    return least;
  }

  [[nodiscard]] double gain(const Point& point, double barrier = 0) const {
    const std::vector<double> gains = for_edges<double>(
        point, [&](const PairLikelihood& pair) { return pair.gain(point.back(), barrier); });
    return std::accumulate(gains.begin(), gains.end(), 0.0);
  }

  /// Relative to independence with the sample means.
  [[nodiscard]] double value(const Point& point, double barrier = 0) const {
    if (point.back() > 1)
      return -std::numeric_limits<double>::infinity();  // Even if no edge minds.
    double sum = gain(point, barrier) + (barrier * std::log(point.back()));
    for (Vertex v = 0; std::cmp_less(v, tree_.size()); ++v) {
      const Columns::Margin& margin = columns_.margin(v);
      if (margin.events == 0) continue;
      const double ratio = point[v] / margin.mean();
      sum += margin.events * (std::log(ratio) - (ratio - 1));
    }
    return sum;
  }

  [[nodiscard]] Quadratic quadratic(const Point& point, double barrier) const {
    constexpr int kAlpha = GainDerivatives::kAlpha;
    Quadratic result;
    auto& [diagonal, edges, border] = result.information;
    for (Vertex v = 0; std::cmp_less(v, tree_.size()); ++v) {
      const double expected = columns_.margin(v).exposure * point[v];
      result.gradient.push_back(columns_.margin(v).events - expected);
      diagonal.push_back(expected > 0 ? expected : 1);  // A mean of 0 stays there.
    }
    result.gradient.push_back(barrier);
    diagonal.push_back(0);
    border.resize(tree_.size());

    const auto all = for_edges<GainDerivatives>(
        point, [&](const PairLikelihood& pair) { return pair.derivatives(point.back(), barrier); });
    for (std::size_t e = 0; const auto& [gradient, hessian] : all) {
      const auto [u, v] = tree_.edges()[e++];
      for (const auto& [vertex, i] :
           {std::pair(u, GainDerivatives::kU), {v, GainDerivatives::kV}}) {
        result.gradient[vertex] += gradient[i];
        diagonal[vertex] -= hessian[i][i];
        border[vertex] -= hessian[i][kAlpha];
      }
      result.gradient.back() += gradient[kAlpha];
      diagonal.back() -= hessian[kAlpha][kAlpha];
      edges.push_back(-hessian[GainDerivatives::kU][GainDerivatives::kV]);
    }
    return result;
  }

 private:
  template <class Result, class Function>
  [[nodiscard]] std::vector<Result> for_edges(const Point& point, const Function& function) const {
    std::vector<Result> results(tables_.size());
    for_blocks_of_pairs(columns_, tables_.size(), "fitting", job_,
                        [&](std::size_t first, std::size_t last) {
                          for (std::size_t e = first; e < last; ++e) {
                            const auto [u, v] = tree_.edges()[e];
                            results[e] = function({tables_[e], point[u], point[v], job_});
                          }
                        });
    return results;
  }

  const Columns& columns_;
  const Tree& tree_;
  std::vector<PairTable> tables_;
  Job& job_;
};

/// Where the likelihood is not concave, the diagonal is raised until the step leads uphill.
std::vector<double> newton_step(const RootedTree& tree, Likelihood::Quadratic quadratic,
                                double damping) {
  while (std::isfinite(damping)) {
    if (const auto factors = BorderedTreeFactors::of(tree, quadratic.information)) {
      return factors->solve(std::move(quadratic.gradient));
    }
    for (double& entry : quadratic.information.diagonal) entry += damping;
    damping *= 4;
  }
  return std::vector(quadratic.gradient.size(), 0.0);
}

/// Until a step promises less than a small part of the barrier's own effect, or none gains.
Point climb(const Likelihood& likelihood, const RootedTree& tree, Point point, double barrier) {
  constexpr int kMostSteps = 500;
  constexpr int kMostHalvings = 60;
  double value = likelihood.value(point, barrier);
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const Likelihood::Quadratic quadratic = likelihood.quadratic(point, barrier);
    const std::vector<double> step = newton_step(tree, quadratic, barrier);
    const double promise =
        std::inner_product(step.begin(), step.end(), quadratic.gradient.begin(), 0.0);
    if (promise < 1e-3 * barrier) break;

    double longest = 1;
    for (const double move : step) longest = std::max(longest, std::abs(move));
    Point next(point.size());
    double next_value = value;
    for (int halvings = 0; halvings < kMostHalvings && !(next_value > value); ++halvings) {
      const double length = std::ldexp(1 / longest, -halvings);
      for (std::size_t i = 0; i < next.size(); ++i) next[i] = point[i] * std::exp(length * step[i]);
      next_value = likelihood.value(next, barrier);
    }
    if (!(next_value > value)) break;
    point = std::move(next);
    value = next_value;
  }
  return point;
}

Point start(const Likelihood& likelihood, std::vector<double> means) {
  Point point = std::move(means);
  point.push_back(0);
  const double bound = likelihood.bound(point);
  point.back() = bound * std::ranges::max({0.02, 0.1, 0.3, 0.5, 0.7, 0.9}, {}, [&](double share) {
                   point.back() = share * bound;
                   return likelihood.gain(point);
                 });
  return point;
}

}  // namespace

Estimates estimate_common_alpha(const Columns& columns, const Tree& tree, Job& job) {
  const Likelihood likelihood(columns, tree, job);
  const RootedTree rooted = tree.rooted();
  const double events = std::max(1.0, columns.pooled().events / static_cast<double>(tree.size()));
  Point point = start(likelihood, columns.means());
  double barrier = 0;
  for (const double height : {1e-3, 1e-4, 1e-6, 1e-8, 1e-10}) {
    barrier = height * events;
    point = climb(likelihood, rooted, std::move(point), barrier);
  }

  std::vector<double> variances(point.size(), kUnavailable);
  if (likelihood.value(point) <= barrier) {  // No better than independence.
    point = columns.means();
    for (Vertex v = 0; std::cmp_less(v, tree.size()); ++v) {
      variances[v] = 1 / columns.margin(v).events;
    }
    point.push_back(0);
  } else if (const auto factors = BorderedTreeFactors::of(
                 rooted, likelihood.quadratic(point, barrier).information)) {
    variances = factors->inverse_diagonal();
  }
  if (point.back() > kOnBound * likelihood.bound(point)) {
    Point on_bound = point;
    on_bound.back() = likelihood.bound(point);
    if (likelihood.gain(on_bound) >= likelihood.gain(point)) point = std::move(on_bound);
    variances.back() = kUnavailable;
  }

  const std::size_t edges = tree.edges().size();
  Estimates fit{.lam = {point.begin(), point.end() - 1},
                .alpha = std::vector(edges, point.back()),
                .lam_stderr = std::vector(tree.size(), 0.0),
                .alpha_stderr = std::vector(edges, standard_error(point.back(), variances.back())),
                .gain = likelihood.gain(point)};
  std::transform(fit.lam.begin(), fit.lam.end(), variances.begin(), fit.lam_stderr.begin(),
                 standard_error);
  return fit;
}

}  // namespace mpmrf::detail
