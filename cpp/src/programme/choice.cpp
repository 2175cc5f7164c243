// Choosing among programmes: a comparison on the same periods, and the best parts of quoted layers.
#include "programme/draws.hpp"
#include "programme/simplex.hpp"
#include "reinsurance/treaty.hpp"
#include "runtime/text.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// In one stage, the cost is linear in the parts taken of the quotes. Its TVaR is then convex and
/// piecewise linear in them (Rockafellar and Uryasev, 2000), and Kelley's cutting planes find the
/// least: each trial adds its tangent plane to a linear programme, whose solution is the next.
class CoverSearch {
 public:
  CoverSearch(const Draws& draws, std::span<const Layer> quotes, double budget)
      : draws_(draws), parts_(quotes.size()) {
    std::vector<double> premiums;
    for (std::size_t i = 0; const Layer& quote : quotes) {
      std::vector<double> own(quotes.size());
      own[i++] = 1;
      limit(std::move(own), 1);
      limit(stack_at(quote, quotes), 1);
      premiums.push_back(quote.terms().premium);
    }
    const double unit = std::ranges::max(premiums);  // The simplex method wants numbers near 1.
    for (double& premium : premiums) premium /= unit;
    if (unit > 0 && std::isfinite(budget)) limit(std::move(premiums), budget / unit);
  }

  [[nodiscard]] const std::vector<double>& parts() const { return parts_; }

  /// Finds the best parts, and returns their cost.
  Sampled run(const std::shared_ptr<const Weighting>& weighting, double level, Job& job) {
    constexpr double kGap = 1e-7;  // Between the best TVaR so far and the planes' bound on it.
    constexpr int kMostTrials = 1000;
    std::vector<Constraint> planes = limits_;
    std::vector<double> trial(parts_.size());
    double gross = 0;
    double least = kInfinity;
    for (int i = 0; i < kMostTrials; ++i) {
      job.checkpoint("choosing the cover", 0);
      const Sampled sample{weighting, cost(trial)};
      const SampledTail tail(sample, level);
      if (i == 0) gross = tail.tail_value_at_risk();
      if (tail.tail_value_at_risk() < least) {
        least = tail.tail_value_at_risk();
        parts_ = trial;
      }
      if (gross == 0) break;
      planes.push_back(plane(tail.factors(), gross));
      trial = maximise_last(planes);
      if (least - gross * (1 - trial.back()) <= kGap * least) break;
      trial.pop_back();
    }
    return {weighting, cost(parts_)};
  }

 private:
  /// The last unknown is the part of the gross TVaR that is saved.
  void limit(std::vector<double> coefficients, double bound) {
    coefficients.push_back(0);
    limits_.push_back({std::move(coefficients), bound});
  }

  /// What the whole of a quote adds to a period's cost.
  [[nodiscard]] double change(std::size_t row, std::size_t quote) const {
    return draws_.at(row, Draws::cost_column(quote)) - draws_.at(row, Draws::kGross);
  }

  [[nodiscard]] std::vector<double> cost(std::span<const double> taken) const {
    std::vector<double> costs = draws_.column(Draws::kGross);
    for (std::size_t row = 0; row < costs.size(); ++row) {
      for (std::size_t i = 0; i < taken.size(); ++i) costs[row] += taken[i] * change(row, i);
      costs[row] = std::max(costs[row], 0.0);
    }
    return costs;
  }

  /// No TVaR is below the mean under the factors of another.
  [[nodiscard]] Constraint plane(std::span<const double> factors, double gross) const {
    Constraint plane{std::vector<double>(parts_.size()), 1};
    for (std::size_t row = 0; row < factors.size(); ++row) {
      if (factors[row] == 0) continue;
      const double factor = factors[row] / gross;
      plane.bound -= factor * draws_.at(row, Draws::kGross);
      for (std::size_t i = 0; i < parts_.size(); ++i)
        plane.coefficients[i] += factor * change(row, i);
    }
    plane.bound = std::max(plane.bound, 0.0);
    plane.coefficients.push_back(1);
    return plane;
  }

  const Draws& draws_;
  std::vector<Constraint> limits_;
  std::vector<double> parts_;
};

}  // namespace
}  // namespace detail

using detail::Draws;

std::vector<Comparison> compare(const Total& total, std::span<const Programme> programmes,
                                const Sampling& sampling, const Options& options) {
  detail::Job job(options);
  Draws draws = sampled_draws(total, programmes, Draws::Kept::cost, sampling, job);
  const auto for_each_cost = [&](const auto& weighting, const auto& use) {
    job.parallel_for(programmes.size(), "comparing", [&](std::size_t i) {
      use(i, detail::Sampled{weighting, draws.column(Draws::cost_column(i))});
    });
  };
  const auto judge = [&](const auto& weighting) {
    std::vector<double> missing(programmes.size() + 1);  // With a 0, as there may be none.
    for_each_cost(weighting, [&](std::size_t i, const auto& cost) {
      missing[i] = shortfall(total, cost, sampling);
    });
    return std::ranges::max(missing);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  const detail::Sampled gross{weighting, draws.column(Draws::kGross)};
  const double capital = detail::SampledTail(gross, sampling.level).checked().tail_value_at_risk();
  std::vector<Comparison> all(programmes.size());
  for_each_cost(weighting, [&](std::size_t i, const detail::Sampled& cost) {
    const detail::SampledTail tail(cost, sampling.level);
    all[i] = {weighting->mean(cost.values), tail.value_at_risk(), tail.tail_value_at_risk(),
              capital - tail.tail_value_at_risk(), tail.checked().errors()};
  });
  return all;
}

std::vector<double> best_cover(const Total& total, std::span<const Layer> quotes, double budget,
                               const Sampling& sampling, const Options& options) {
  detail::require(budget >= 0, "the budget", budget, "at least 0");
  if (quotes.empty()) return {};
  detail::Job job(options);
  std::vector<Programme> each;
  for (const Layer& quote : quotes) each.emplace_back(std::vector<std::vector<Layer>>{{quote}});
  Draws draws = sampled_draws(total, each, Draws::Kept::cost, sampling, job);
  detail::CoverSearch search(draws, quotes, budget);
  const auto judge = [&](const auto& weighting) {
    return shortfall(total, search.run(weighting, sampling.level, job), sampling);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  if (sampling.size)
    detail::SampledTail(search.run(weighting, sampling.level, job), sampling.level).checked();
  // Rounded down, they keep to the budget and the overlaps. One that the solver's own rounding left
  // just short of a round number is taken as that.
  constexpr double kUnits = 1e9;
  constexpr double kRounding = 1e-13;
  std::vector<double> parts = search.parts();
  for (double& part : parts) part = std::min(std::floor((part + kRounding) * kUnits) / kUnits, 1.0);
  return parts;
}

}  // namespace mpmrf
