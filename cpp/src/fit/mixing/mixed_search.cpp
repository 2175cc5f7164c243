// Expectation and maximisation, with the factors as the missing data. Given their posterior, the
// means, the alphas and the tree are those of a fit with uncertain exposures. The mixing itself
// would crawl that way, so it maximises the true likelihood.
#include "fit/mixing/mixed_search.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "fit/mixing/information.hpp"
#include "fit/mixing/posterior.hpp"
#include "fit/peak.hpp"
#include "fit/search.hpp"
#include "fit/spanning_tree.hpp"
#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

constexpr Posterior::Accuracy kForEstimates{.error = 1e-9, .fewest_cases = 2};
constexpr Posterior::Accuracy kForTrees{.error = 1e-3, .fewest_cases = 2};
constexpr double kFirstMixing = 0.5;
constexpr double kLargestMixing = 999;

/// A model whose mixing is the likeliest for its other parameters.
struct Point {
  Posterior posterior;
  double loglik;

  [[nodiscard]] const Model& model() const { return posterior.model(); }
};

bool same_edges(const Tree& one, const Tree& other) {
  return std::ranges::equal(one.edges(), other.edges(),
                            [](Edge a, Edge b) { return a.u == b.u && a.v == b.v; });
}

/// log lam, then alpha. A mean of 0 stays there, and stands as 0.
std::vector<double> coordinates(const Model& model) {
  std::vector<double> values;
  for (const double lam : model.lam()) values.push_back(lam > 0 ? std::log(lam) : 0);
  values.insert(values.end(), model.alpha().begin(), model.alpha().end());
  return values;
}

class MixedSearch {
 public:
  MixedSearch(const Columns& columns, const FitConstraints& constraints, Job& job)
      : columns_(columns),
        constraints_(constraints),
        job_(job),
        // A variance b of the factor has a standard error of at least 1 / events.
        least_log_variance_(std::log(1e-3 / columns.pooled().events)),
        rounding_(1e-9 + (1e-14 * columns.pooled().events)) {}

  /// The tree and the factor compete for the same dependence, so there are two starts: with all of
  /// it in the tree, and with all of it in the factor.
  [[nodiscard]] Point best(const Candidate& unmixed) const {
    const Tree& tree = unmixed.tree;
    const bool tree_is_free = !constraints_.tree && columns_.size() > 2;
    Point of_tree =
        climb(at(Model(tree, unmixed.estimates.lam, unmixed.estimates.alpha).mixed(kFirstMixing)));
    const Point apart = at(
        Model(tree, Search(columns_, constraints_, job_).plain_means(), 0.0).mixed(kFirstMixing));
    Point of_factor =
        climb(at(improved(apart, tree_is_free ? tree_for(apart, std::nullopt) : tree)));
    Point best = std::move(beats(of_factor.loglik, of_tree.loglik) ? of_factor : of_tree);
    while (tree_is_free) {
      const Tree other = tree_for(
          best, constraints_.common_alpha ? std::optional(best.model().alpha()[0]) : std::nullopt);
      if (same_edges(other, best.model().tree())) break;
      Point next = climb(at(improved(best, other)));
      if (!beats(next.loglik - rounding_, best.loglik)) break;
      best = std::move(next);
    }
    return best;
  }

  /// Whether a mixing is too near its lower limit to be told from 0.
  [[nodiscard]] bool is_none(double mixing) const {
    return 2 * std::log(mixing) < least_log_variance_ + 1;
  }

 private:
  /// Moves the mixing of `model` to a peak nearby.
  [[nodiscard]] Point at(const Model& model) const {
    const auto with = [&](double log_variance) {
      return Posterior(columns_, model.mixed(std::exp(log_variance / 2)), job_);
    };
    const double high = 2 * std::log(kLargestMixing);
    const double start = std::clamp(2 * std::log(model.mixing()), least_log_variance_, high);
    const auto slope_at = [&](double log_variance) {
      const Slope slope = with(log_variance).slope();
      const bool ended = slope.first < 0 && log_variance < least_log_variance_ + 1;
      return ended ? Slope{.first = 0, .second = -1} : slope;
    };
    const double peak =
        find_peak(least_log_variance_, high, start, 2, slope_at, [](double) { return 1e-4; });
    Posterior posterior = with(peak);
    const double loglik = posterior.loglik(job_);
    return {.posterior = std::move(posterior), .loglik = loglik};
  }

  [[nodiscard]] Tree tree_for(const Point& point, std::optional<double> alpha) const {
    const Columns expected = columns_.exposed(point.posterior.exposures(kForTrees, job_), job_);
    return likeliest_tree(expected, point.model().lam(), alpha, job_);
  }

  /// One step. The factors' own mean is estimated too and then moved into `lam`, without which the
  /// level of the means would hardly move (Liu, Rubin and Wu, 1998).
  [[nodiscard]] Model improved(const Point& point, const Tree& tree) const {
    const Columns expected = columns_.exposed(point.posterior.exposures(kForEstimates, job_), job_);
    Estimates next = Search(expected, constraints_, job_).estimate(tree);
    const double level = point.posterior.mean_factor();
    for (double& lam : next.lam) lam *= level;
    return within_bounds(tree, std::move(next.lam), std::move(next.alpha))
        .mixed(point.model().mixing());
  }

  /// An alpha that only rounding keeps from its bound is put on it.
  [[nodiscard]] Model within_bounds(const Tree& tree, std::vector<double> lam,
                                    std::vector<double> alpha) const {
    for (std::size_t e = 0; const auto [u, v] : tree.edges()) {
      const double bound = max_alpha(lam[u], lam[v]);
      alpha[e] = alpha[e] > bound * (1 - 1e-14) ? bound : std::max(alpha[e], 0.0);
      ++e;
    }
    if (constraints_.common_alpha && !alpha.empty())
      std::ranges::fill(alpha, std::ranges::min(alpha));
    return {tree, std::move(lam), std::move(alpha)};
  }

  /// Where three successive models lead if their steps shrink at a steady rate, but at most `reach`
  /// steps ahead (Varadhan and Roland, 2008).
  [[nodiscard]] Model extrapolated(const Model& first, const Model& second, const Model& third,
                                   double reach) const {
    const std::vector<double> x = coordinates(first);
    const std::vector<double> y = coordinates(second);
    std::vector<double> z = coordinates(third);
    double steps = 0;
    double bends = 0;
    for (std::size_t i = 0; i < z.size(); ++i) {
      steps += std::pow(y[i] - x[i], 2);
      bends += std::pow(z[i] - (2 * y[i]) + x[i], 2);
    }
    const double ahead = bends > 0 ? std::clamp(std::sqrt(steps / bends), 1.0, reach) : 1;
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double bend = z[i] - (2 * y[i]) + x[i];
      z[i] += std::clamp((ahead - 1) * ((2 * (y[i] - x[i])) + ((ahead + 1) * bend)), -1.0, 1.0);
    }
    std::vector<double> lam(third.size());
    for (std::size_t v = 0; v < lam.size(); ++v) lam[v] = third.lam()[v] > 0 ? std::exp(z[v]) : 0;
    z.erase(z.begin(), z.begin() + std::ssize(lam));
    return within_bounds(third.tree(), std::move(lam), std::move(z)).mixed(third.mixing());
  }

  /// On the tree of `point`. The result is that of a plain step, so its bounds are exact.
  [[nodiscard]] Point climb(Point point) const {
    constexpr int kMostRounds = 200;
    // With missing values the steps solve equations that are not quite those of the peak.
    const double slack = columns_.is_complete() ? rounding_ : 0.01;
    const Tree tree = point.model().tree();
    double reach = 4;
    for (int round = 1; round <= kMostRounds; ++round) {
      Point second = at(improved(point, tree));
      // The tolerance grows, in case the likelihood is noisier than was thought.
      if (std::abs(second.loglik - point.loglik) <= rounding_ * std::exp2(round / 12.0))
        return second;
      const Model third = improved(second, tree);
      Point leap = at(extrapolated(point.model(), second.model(), third, reach));
      const bool gained = leap.loglik >= second.loglik - slack;
      reach = std::clamp(gained ? reach * 4 : reach / 4, 2.0, 1024.0);
      point = gained ? std::move(leap) : at(third);
    }
    throw LimitError("the fit with mixing does not settle; fit these counts without it");
  }

  const Columns& columns_;
  const FitConstraints& constraints_;
  Job& job_;
  double least_log_variance_;
  double rounding_;  // Of a log-likelihood.
};

}  // namespace

std::optional<Candidate> likeliest_mixed(const Columns& columns, const FitConstraints& constraints,
                                         const Candidate& unmixed, double price, Job& job) {
  if (columns.pooled().events == 0) return std::nullopt;
  require_room_for_errors(columns.size(), constraints, job);
  const MixedSearch search(columns, constraints, job);
  const Point best = search.best(unmixed);
  if (search.is_none(best.model().mixing()) || !beats(best.loglik - price, unmixed.loglik)) {
    return std::nullopt;
  }
  return Candidate{.tree = best.model().tree(),
                   .estimates = with_standard_errors(columns, constraints, best.posterior, job),
                   .loglik = best.loglik};
}

}  // namespace mpmrf::detail
