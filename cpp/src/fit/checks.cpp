// An excess must be both large and beyond chance: a long table shows the slightest excess for
// certain, and a short one shows large ones by luck.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "fit/columns.hpp"
#include "mpmrf/fit_checks.hpp"
#include "mpmrf/total.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf {
namespace {

using detail::Columns;
using detail::Job;

constexpr std::string_view kStage = "checking the fit";
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kLargeRatio = 1.2;
constexpr double kFalseAlarms = 1e-3;  // Of each test.

/// A standardised statistic with the shape of a gamma law.
struct Score {
  double value = 0;
  double skewness = 0;

  /// As the largest of so many, by Wilson and Hilferty's cube root.
  [[nodiscard]] bool beyond_chance(double tests = 1) const {
    const double normal = 6 / skewness * (std::cbrt(1 + skewness * value / 2) - 1) + skewness / 6;
    return std::erfc(normal / std::numbers::sqrt2) / 2 < kFalseAlarms / tests;
  }

  /// Of the mean of so many independent statistics, if each is like this one.
  [[nodiscard]] Score averaged_over(double count) const {
    return {value * std::sqrt(count), skewness / std::sqrt(count)};
  }
};

bool has_dispersion(const Columns::Margin& margin) {
  return margin.observed > 1 && margin.events > 1;
}

/// Of the number of pairs of events that share a period. Given the number of events, Poisson counts
/// scatter them evenly, and these moments are exact. The usual chi-squared law would raise false
/// alarms where events are rare.
Score dispersion_score(double dispersion, const Columns::Margin& margin) {
  const double periods = margin.observed;
  const double events = margin.events;
  const double deviation = std::sqrt(events * (events - 1) / (2 * periods) * (1 - 1 / periods));
  const double excess = (dispersion - 1) * (periods - 1) * events / (2 * periods);
  return {(excess - 0.5) / deviation, (1 + (2 * events - 6) / periods + 1e-9) / deviation};
}

/// The factor by which dependence inflates the variance of a sum of squares over all vertices. The
/// quadratic parts of two counts have the square of the counts' correlation.
double redundancy(const Model& model, Job& job) {
  std::vector<double> squares(model.alpha().begin(), model.alpha().end());
  for (double& alpha : squares) alpha *= alpha;
  job.checkpoint(kStage, 0);
  return Total(Model(model.tree(), 1.0, std::move(squares))).var() /
         static_cast<double>(model.size());
}

void check_vertices(const Columns& columns, const Model& model, FitChecks& found, Job& job) {
  std::vector<Vertex> tested;
  for (Vertex v = 0; std::cmp_less(v, columns.size()); ++v) {
    if (has_dispersion(columns.margin(v))) tested.push_back(v);
  }
  if (tested.empty()) return;
  const auto tests = static_cast<double>(tested.size());
  const std::vector<double> ratios = columns.dispersion(job);
  double weighted = 0;
  double events = 0;
  Score mean;
  for (const Vertex v : tested) {
    const Score score = dispersion_score(ratios[v], columns.margin(v));
    if (ratios[v] > kLargeRatio && score.beyond_chance(tests))
      found.overdispersed_vertices.push_back(v);
    weighted += ratios[v] * columns.margin(v).events;
    events += columns.margin(v).events;
    mean = {mean.value + score.value / tests, mean.skewness + score.skewness / tests};
  }
  found.dispersion = weighted / events;
  found.overdispersed =
      !found.overdispersed_vertices.empty() ||
      (found.dispersion > kLargeRatio &&
       mean.averaged_over(std::max(tests / redundancy(model, job), 1.0)).beyond_chance());
}

void check_pooled(const Columns& columns, const Model& model, FitChecks& found, Job& job) {
  const Columns::Margin& all = columns.pooled();
  if (!has_dispersion(all)) return;
  found.dispersion = columns.pooled_dispersion(job);
  found.overdispersed =
      found.dispersion > kLargeRatio && dispersion_score(found.dispersion, all)
                                            .averaged_over(1 / redundancy(model, job))
                                            .beyond_chance();
}

/// The sample variance of the complete periods' totals.
void observe_total(std::span<const double> counts, std::size_t vertices, FitChecks& found,
                   Job& job) {
  const auto for_each_total = [&](const auto& visit) {
    for (std::size_t i = 0; i < counts.size();) {
      double total = 0;
      for (const std::size_t end = i + vertices; i < end; ++i) {
        job.tick(kStage, i, counts.size());
        total += counts[i];
      }
      if (!std::isnan(total)) visit(total);
    }
  };
  detail::CompensatedSum sum;
  for_each_total([&](double total) {
    sum += total;
    ++found.complete_periods;
  });
  const auto periods = static_cast<double>(found.complete_periods);
  const double mean = sum.value() / periods;
  detail::CompensatedSum squares;
  for_each_total([&](double total) { squares += (total - mean) * (total - mean); });
  found.observed_total_variance = periods > 1 ? squares.value() / (periods - 1) : kNan;
}

/// A compound Poisson law's cumulants are the moments of its clusters, times their rate.
double fourth_cumulant(const Clusters& clusters, std::size_t largest, const Options& options) {
  std::vector<double> sizes(largest);
  std::iota(sizes.begin(), sizes.end(), 1.0);
  const std::vector<double> pmf = clusters.pmf(sizes, options);
  return clusters.rate() * detail::accurate_sum(std::ssize(pmf), [&](std::int64_t i) {
           return pmf[i] * std::pow(sizes[i], 4);
         });
}

void check_total(const Model& model, FitChecks& found, const Options& options) {
  const Total total(model);
  const double variance = found.model_total_variance = total.var();
  const double ratio = found.observed_total_variance / variance;
  if (!(variance > 0 && ratio > kLargeRatio)) return;
  const auto periods = static_cast<double>(found.complete_periods);
  const double kurtosis =
      fourth_cumulant(total.clusters(), model.size(), options) / (variance * variance);
  const double error = std::sqrt(kurtosis / periods + 2 / (periods - 1));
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
  const Columns columns(counts, model.size(), job);
  FitChecks found;
  found.dispersion = kNan;
  (constraints.common_mean ? check_pooled : check_vertices)(columns, model, found, job);
  found.rising_vertices = rising_vertices(columns);
  observe_total(counts, model.size(), found, job);
  job.checkpoint(kStage, 1);
  check_total(model, found, options);
  return found;
}

}  // namespace mpmrf
