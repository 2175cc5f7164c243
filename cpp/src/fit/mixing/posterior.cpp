#include "fit/mixing/posterior.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "fit/mixing/gauss_rule.hpp"
#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kFactorStage = "fitting the mixing factor";

/// For an exposure of 1.
struct Link {
  Edge ends;
  double shared_mass;
  double z;  // Infinite on the bound, where all of the lower count is shared.
};

std::vector<Link> links_of(const Model& model) {
  std::vector<Link> links;
  for (std::size_t e = 0; const Edge ends : model.tree().edges()) {
    const auto [small, large] = std::minmax(model.lam()[ends.u], model.lam()[ends.v]);
    const double alpha = model.alpha()[e++];
    if (alpha == 0 || small == 0) continue;
    const double share = std::min(alpha / max_alpha(small, large), 1.0);
    const double z = share < 1 ? share / ((1 - share) * (large - (share * small)))
                               : std::numeric_limits<double>::infinity();
    links.push_back({.ends = ends, .shared_mass = share * small, .z = z});
  }
  return links;
}

Period period_of(const Columns& columns, std::size_t t, std::span<const double> lam,
                 std::span<const Link> links) {
  const double exposure = columns.exposures().mean(t);
  Period period;
  period.edges.reserve(links.size());
  for (Vertex v = 0; std::cmp_less(v, lam.size()); ++v) {
    const Columns::Count count = columns.column(v)[t];
    if (count == Columns::kMissing) continue;
    period.events += count;
    period.rate += lam[v];
  }
  for (const auto& [ends, shared_mass, z] : links) {
    const auto [low, high] = std::minmax(columns.column(ends.u)[t], columns.column(ends.v)[t]);
    if (low == Columns::kMissing) continue;
    period.rate -= shared_mass;
    if (std::isinf(z)) {
      period.events -= low;
    } else if (low > 0) {
      period.edges.push_back(
          {.low = 1.0 * low, .high = 1.0 * high, .periods = 1, .z_factor = z / exposure});
    }
  }
  period.rate *= exposure;
  return period;
}

/// Runs task(period) for each, in blocks that repay a thread.
template <class Task>
void for_periods(const Columns& columns, Job& job, const Task& task) {
  const std::size_t block = 1 + (8192 / (columns.size() + 32));
  job.parallel_for((columns.periods() + block - 1) / block, kFactorStage, [&](std::size_t i) {
    for (std::size_t t = i * block; t < std::min(columns.periods(), (i + 1) * block); ++t) task(t);
  });
}

/// Of the factor itself.
std::vector<Exposures::Case> cases_of(const FactorPosterior& law, Posterior::Accuracy accuracy) {
  const double spread = law.variance / (law.mean * law.mean);
  if (law.nodes.empty()) {  // The counts' likelihood is linear in the factor, so two moments do.
    return {{.exposure = 0, .chance = spread / (1 + spread)},
            {.exposure = law.mean * (1 + spread), .chance = 1 / (1 + spread)}};
  }
  // The weights have no zero within pi of the real log F, so each node gains about this factor.
  constexpr std::size_t kMostNodes = 12;
  std::size_t size = accuracy.fewest_cases;
  while (size <= kMostNodes && std::pow(spread / 2, size) > accuracy.error) ++size;
  const bool shorter = size <= kMostNodes && size < law.nodes.size();
  std::vector<Exposures::Case> cases;
  for (const auto [u, weight] : shorter ? gauss_rule(law.nodes, size) : law.nodes) {
    cases.push_back({.exposure = std::exp(u), .chance = weight});
  }
  return cases;
}

}  // namespace

Posterior::Posterior(const Columns& columns, Model model, Job& job)
    : columns_(&columns), model_(std::move(model)) {
  constexpr double kBytesPerPeriod = 2000;
  job.require_memory(kBytesPerPeriod * static_cast<double>(columns.periods()), kFactorStage);
  periods_.resize(columns.periods());
  const FactorLaw law(model_.mixing());
  const std::vector<Link> links = links_of(model_);
  for_periods(columns, job, [&](std::size_t t) {
    periods_[t] = factor_posterior(period_of(columns, t, model_.lam(), links), law, job);
  });
}

double Posterior::loglik(Job& job) const {
  const std::vector<double> likely =
      tabulated(periods_.size(), kFactorStage, job,
                [&](std::size_t t) { return known(t) * periods_[t].reference; });
  const Columns given = columns_->exposed(Exposures(likely), job);
  const std::span<const double> lam = model_.lam();
  std::vector<double> gains(model_.alpha().size());
  for_blocks_of_pairs(
      given, gains.size(), kFactorStage, job, [&](std::size_t first, std::size_t last) {
        Tabulator table_of(given, job);
        for (std::size_t e = first; e < last; ++e) {
          const auto [u, v] = model_.tree().edges()[e];
          gains[e] = PairLikelihood(table_of(u, v), lam[u], lam[v], job).gain(model_.alpha()[e]);
        }
      });
  double sum = 0;
  for (const FactorPosterior& period : periods_) sum += period.log_ratio;
  return sum + given.independent_loglik(lam, job) +
         std::accumulate(gains.begin(), gains.end(), 0.0);
}

Slope Posterior::slope() const {
  Slope sum{};
  for (const FactorPosterior& period : periods_) {
    sum.first += period.slope.first;
    sum.second += period.slope.second;
  }
  return sum;
}

double Posterior::level_information() const {
  // Such a multiplier could as well move the factor's law, whose derivatives are plain.
  const double shape = 1 / (model_.mixing() * model_.mixing());
  double sum = 0;
  for (const FactorPosterior& period : periods_) sum += period.mean - (shape * period.variance);
  return shape * sum;
}

double Posterior::mean_factor() const {
  double sum = 0;
  for (const FactorPosterior& period : periods_) sum += period.mean;
  return sum / static_cast<double>(periods_.size());
}

std::vector<double> Posterior::means() const {
  std::vector<double> means(periods_.size());
  for (std::size_t t = 0; t < means.size(); ++t) means[t] = known(t) * periods_[t].mean;
  return means;
}

std::vector<double> Posterior::variances() const {
  std::vector<double> variances(periods_.size());
  for (std::size_t t = 0; t < variances.size(); ++t) {
    variances[t] = known(t) * known(t) * periods_[t].variance;
  }
  return variances;
}

Exposures Posterior::exposures(Accuracy accuracy, Job& job) const {
  std::vector<std::vector<Exposures::Case>> cases(periods_.size());
  for_periods(*columns_, job, [&](std::size_t t) {
    cases[t] = cases_of(periods_[t], accuracy);
    for (Exposures::Case& one : cases[t]) one.exposure *= known(t);
  });
  Exposures exposures;
  for (std::size_t t = 0; t < cases.size(); ++t)
    exposures.add(known(t) * periods_[t].mean, cases[t]);
  return exposures;
}

double Posterior::score(std::size_t period, double exposure) const {
  const FactorPosterior& law = periods_[period];
  const double factor = exposure / known(period);
  // Under a gamma law, F has the same covariance with log F as with F over its mean.
  const double log_factor = law.nodes.empty() ? (factor / law.mean) - 1 : std::log(factor);
  return (factor - 1 - log_factor) / (model_.mixing() * model_.mixing());
}

}  // namespace mpmrf::detail
