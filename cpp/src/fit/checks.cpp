// An excess must be both large and beyond chance: a long table shows the slightest excess for
// certain, and a short one shows large ones by luck.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "fit/columns.hpp"
#include "fit/mixing/gaps.hpp"
#include "fit/mixing/posterior.hpp"
#include "fit/scatter.hpp"
#include "fit/score.hpp"
#include "mpmrf/fit_checks.hpp"
#include "mpmrf/total.hpp"
#include "numeric/compensated.hpp"
#include "numeric/constants.hpp"

namespace mpmrf {
namespace {

using detail::Columns;
using detail::Exposures;
using detail::Job;
using detail::kNan;
using detail::Scatter;
using detail::Score;

constexpr std::string_view kCheckStage = "checking the fit";
constexpr double kLargeRatio = 1.2;

bool has_dispersion(const Columns::Margin& margin) {
  return margin.observed > 1 && margin.events > 1;
}

Score dispersion_score(const Scatter& scatter) {
  const auto [excess, deviation, skewness] = scatter.pairs();
  return {(excess - 0.5) / deviation, skewness};
}

/// The factor by which dependence inflates the variance of a sum of squares over all vertices. The
/// quadratic parts of two counts have the square of the counts' correlation.
double redundancy(const Model& model, Job& job) {
  std::vector<double> squares(model.alpha().begin(), model.alpha().end());
  for (double& alpha : squares) alpha *= alpha;
  job.checkpoint(kCheckStage, 0);
  return Total(Model(model.tree(), 1.0, std::move(squares))).var() /
         static_cast<double>(model.size());
}

void check_vertices(const Columns& columns, std::span<const double> doubt, const Model& model,
                    FitChecks& found, Job& job) {
  std::vector<Vertex> tested;
  for (Vertex v = 0; std::cmp_less(v, columns.size()); ++v) {
    if (has_dispersion(columns.margin(v))) tested.push_back(v);
  }
  if (tested.empty()) return;
  const auto tests = static_cast<double>(tested.size());
  double weighted = 0;
  double events = 0;
  Score mean;
  for (const Vertex v : tested) {
    const Scatter scatter = Scatter::of_vertex(columns, v, doubt, job);
    const double ratio = scatter.dispersion();
    const Score score = dispersion_score(scatter);
    if (ratio > kLargeRatio && score.beyond_chance(tests)) {
      found.overdispersed_vertices.push_back(v);
      found.overdispersed_ratios.push_back(ratio);
    }
    weighted += ratio * columns.margin(v).events;
    events += columns.margin(v).events;
    mean = {mean.value + score.value / tests, mean.skewness + score.skewness / tests};
  }
  found.dispersion = weighted / events;
  found.overdispersed =
      !found.overdispersed_vertices.empty() ||
      (found.dispersion > kLargeRatio &&
       mean.averaged_over(std::max(tests / redundancy(model, job), 1.0)).beyond_chance());
}

void check_pooled(const Columns& columns, std::span<const double> doubt, const Model& model,
                  FitChecks& found, Job& job) {
  if (!has_dispersion(columns.pooled())) return;
  const Scatter scatter = Scatter::of_all(columns, doubt, job);
  found.dispersion = scatter.dispersion();
  found.overdispersed =
      found.dispersion > kLargeRatio &&
      dispersion_score(scatter).averaged_over(1 / redundancy(model, job)).beyond_chance();
}

/// Given the mixing factor the counts are Poisson, so it is tested as one more exposure. Their raw
/// variances would show little: a large factor allows almost any.
void check_counts(const Columns& columns, const Model& model, bool common_mean, FitChecks& found,
                  Job& job) {
  const auto check = common_mean ? check_pooled : check_vertices;
  found.dispersion = kNan;
  if (model.mixing() == 0) {
    check(columns, {}, model, found, job);
    return;
  }
  const detail::Posterior posterior(columns, model, job);
  // The peak moves by that slope over the curvature, whose root is 1 over the standard error.
  found.mixing_inflated =
      detail::slope_from_gaps(columns, model, job) > std::sqrt(-posterior.slope().second);
  check(columns.exposed(Exposures(posterior.means()), job), posterior.variances(), model, found,
        job);
}

/// The periods with no missing count.
struct Totals {
  std::vector<double> events;
  std::vector<double> exposures;
};

Totals complete_totals(std::span<const double> counts, const Columns& columns, Job& job) {
  Totals totals;
  for (std::size_t i = 0, period = 0; i < counts.size(); ++period) {
    double total = 0;
    for (const std::size_t end = i + columns.size(); i < end; ++i) {
      job.tick(kCheckStage, i, counts.size());
      total += counts[i];
    }
    if (std::isnan(total)) continue;
    totals.events.push_back(total);
    totals.exposures.push_back(columns.exposures().mean(period));
  }
  return totals;
}

double sum_of(std::span<const double> values) {
  return detail::accurate_sum(std::ssize(values), [&](std::int64_t i) { return values[i]; });
}

double observed_variance(const Totals& totals) {
  const std::int64_t periods = std::ssize(totals.events);
  if (periods < 2) return kNan;
  const double rate = sum_of(totals.events) / sum_of(totals.exposures);
  detail::CompensatedSum squares;
  for (std::int64_t t = 0; t < periods; ++t) {
    const double residual = totals.events[t] - (rate * totals.exposures[t]);
    squares += residual * residual;
  }
  return squares.value() / static_cast<double>(periods - 1);
}

/// What `observed_variance` is expected to be, if an exposure e gives a variance of e^power.
double expected_variance(std::span<const double> exposures, int power) {
  if (exposures.empty()) return 1;
  if (std::ranges::min(exposures) == std::ranges::max(exposures))
    return std::pow(exposures[0], power);
  const double all = sum_of(exposures);
  double squares = 0;
  for (const double exposure : exposures) squares += (exposure / all) * (exposure / all);
  double sum = 0;
  for (const double exposure : exposures) {
    sum += std::pow(exposure, power) * (1 - (2 * exposure / all) + squares);
  }
  return sum / static_cast<double>(exposures.size() - 1);
}

/// The standard deviation of the observed variance, over its mean. `unmixed` is the model's total
/// given the factor, and `b` the factor's variance.
double variance_error(const Total& unmixed, std::size_t largest, double b,
                      std::span<const double> exposures, const Options& options) {
  // A compound Poisson law's cumulants are the moments of its clusters, times their rate.
  const Clusters clusters = unmixed.clusters();
  std::vector<double> sizes(largest);
  std::iota(sizes.begin(), sizes.end(), 1.0);
  const std::vector<double> pmf = clusters.pmf(sizes, options);
  const auto cumulant = [&](int order) {
    return clusters.rate() * detail::accurate_sum(std::ssize(pmf), [&](std::int64_t i) {
             return pmf[i] * std::pow(sizes[i], order);
           });
  };
  const std::array per_unit = {cumulant(1), cumulant(2), cumulant(3), cumulant(4)};

  const auto periods = static_cast<double>(exposures.size());
  double variances = 0;
  double spread = 0;
  for (const double e : exposures) {
    const auto [k1, k2, k3, k4] =
        std::array{e * per_unit[0], e * per_unit[1], e * per_unit[2], e * per_unit[3]};
    const double of_factor = b * k1 * k1;
    const double second = k2 + of_factor;
    const double fourth =
        k4 + (b * ((4 * k1 * k3) + (3 * k2 * k2) + (6 * of_factor * (2 * k2 + of_factor))));
    variances += second;
    spread += fourth + (2 * second * second * periods / (periods - 1));
  }
  return std::sqrt(spread) / variances;
}

void check_total(const Totals& totals, const Model& model, FitChecks& found,
                 const Options& options) {
  const Total unmixed(model.mixed(0));
  const double b = model.mixing() * model.mixing();
  const double mean = unmixed.mean();
  const double linear = expected_variance(totals.exposures, 1);
  const double variance =
      (linear * unmixed.var()) + (expected_variance(totals.exposures, 2) * b * mean * mean);
  found.complete_periods = totals.events.size();
  found.observed_total_variance = observed_variance(totals);
  found.model_total_variance = variance;
  found.independent_total_variance = linear * mean;
  const double ratio = found.observed_total_variance / variance;
  if (!(variance > 0 && ratio > kLargeRatio)) return;
  const double error = variance_error(unmixed, model.size(), b, totals.exposures, options);
  found.total_overdispersed = Score{(ratio - 1) / error, 2 * error}.beyond_chance();
}

std::vector<Vertex> rising_vertices(const Columns& columns) {
  constexpr std::size_t kFewestPeriods = 13;
  std::vector<Vertex> rising;
  if (columns.periods() < kFewestPeriods) return rising;
  for (Vertex v = 0; std::cmp_less(v, columns.size()); ++v) {
    const auto counts = columns.column(v);
    if (counts[0] != Columns::kMissing &&
        std::ranges::adjacent_find(counts, std::ranges::greater_equal()) == counts.end()) {
      rising.push_back(v);
    }
  }
  return rising;
}

}  // namespace

FitChecks check_fit(std::span<const double> counts, const Model& model,
                    const FitConstraints& constraints, const Options& options) {
  Job job(options);
  const Columns columns(counts, model.size(), constraints.exposure, job);
  FitChecks found;
  check_counts(columns, model, constraints.common_mean, found, job);
  found.rising_vertices = rising_vertices(columns);
  const Totals totals = complete_totals(counts, columns, job);
  job.checkpoint(kCheckStage, 1);
  check_total(totals, model, found, options);
  return found;
}

}  // namespace mpmrf
