// Choosing among programmes: a comparison on the same periods, and the best parts of quoted layers.
#include "programme/draws.hpp"
#include "programme/simplex.hpp"
#include "reinsurance/treaty.hpp"
#include "total/gross.hpp"

namespace mpmrf {
namespace detail {
namespace {

Draws costs_for(const Total& total, std::span<const Programme> programmes, const Sampling& sampling,
                Job& job) {
  return {sampled_periods(total, sampling.level, sampling.seed, {}, job), programmes,
          Draws::Kept::cost};
}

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
    const double unit = std::ranges::max(premiums);
    for (double& premium : premiums) premium /= unit;
    if (unit > 0 && std::isfinite(budget)) limit(std::move(premiums), budget / unit);
  }

  [[nodiscard]] const std::vector<double>& parts() const { return parts_; }

  /// Finds the best parts, and returns their cost.
  Sampled run(const std::shared_ptr<const Weighting>& weighting, double level, Job& job) {
    constexpr double kGap = 1e-7;
    constexpr int kMostTrials = 1000;
    std::vector<Constraint> planes = limits_;
    std::vector<double> trial(parts_.size());
    double gross = 0;
    double least = kInfinity;
    for (int i = 0; i < kMostTrials; ++i) {
      job.checkpoint("choosing the cover", 0);
      const Sampled sample{weighting, cost(trial)};
      const Tail tail(sample, level);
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

  [[nodiscard]] double change(std::size_t row, std::size_t quote) const {
    return draws_.at(row, Draws::kFirstKept + quote) - draws_.at(row, Draws::kGross);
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

// The pool's lattice must be fine enough for each occurrence, and long enough for their sum.
bool exact_is_quick(const Total& total, std::span<const Layer> layers, const Options& options) {
  constexpr double kMostPooled = 1000;
  const Gross& gross = *gross_of(total);
  Treaty treaty;
  try {
    treaty = Treaty::net(layers);
  } catch (const std::invalid_argument&) {
    return false;
  }
  Job job(options);
  if (!treaty.pools() || gross.outline(job).rate <= kMostPooled) return true;
  return treaty.attachment > 0 && gross.rate_above(treaty.attachment, job) <= kMostPooled;
}

}  // namespace detail

using detail::Draws;

std::vector<Comparison> compare(const Total& total, std::span<const Programme> programmes,
                                const Sampling& sampling, const Options& options) {
  detail::Job job(options);
  Draws draws = detail::costs_for(total, programmes, sampling, job);
  const auto for_each_cost = [&](const auto& weighting, const auto& use) {
    job.parallel_for(programmes.size(), "comparing", [&](std::size_t i) {
      use(i, detail::Sampled{weighting, draws.column(Draws::kFirstKept + i)});
    });
  };
  const auto judge = [&](const auto& weighting) {
    std::vector<double> missing(programmes.size() + 1);
    for_each_cost(weighting, [&](std::size_t i, const auto& cost) {
      missing[i] = shortfall(total, cost, sampling);
    });
    return std::ranges::max(missing);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  const detail::Sampled gross{weighting, draws.column(Draws::kGross)};
  const double capital = detail::Tail(gross, sampling.level).checked().tail_value_at_risk();
  std::vector<Comparison> all(programmes.size());
  for_each_cost(weighting, [&](std::size_t i, const detail::Sampled& cost) {
    const detail::Tail tail(cost, sampling.level);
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
  Draws draws = detail::costs_for(total, each, sampling, job);
  detail::CoverSearch search(draws, quotes, budget);
  const auto judge = [&](const auto& weighting) {
    return shortfall(total, search.run(weighting, sampling.level, job), sampling);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  if (sampling.size)
    detail::Tail(search.run(weighting, sampling.level, job), sampling.level).checked();
  // Rounded down, they keep to the budget and the overlaps.
  constexpr double kDigits = 1e9;
  std::vector<double> parts = search.parts();
  for (double& part : parts)
    part = part > 1 - 1e-13 ? 1 : std::floor(part * kDigits + 1e-4) / kDigits;
  return parts;
}

}  // namespace mpmrf
