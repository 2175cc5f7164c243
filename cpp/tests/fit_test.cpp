#include "mpmrf/fit.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <vector>

#include "fit/bordered_tree_matrix.hpp"
#include "fit/mixing/gauss_rule.hpp"
#include "fit/peak.hpp"
#include "fit/shared_events.hpp"
#include "mpmrf/errors.hpp"
#include "mpmrf/fit_checks.hpp"

namespace mpmrf::detail {
namespace {

TEST_CASE("a fit to counts of 0 and 1 solves its likelihood equation") {
  // At the peak, the shared events expected in 10 periods are those that the four (1, 1) hold.
  const std::vector<double> counts = {1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0};
  const Fit result = fit(counts, 2);
  const double c = result.model.alpha()[0] / 2;
  CHECK(result.model.lam()[0] == 0.5);
  CHECK(c > 0.25);
  CHECK(10 * c == doctest::Approx(4 * c / (c + ((0.5 - c) * (0.5 - c)))).epsilon(1e-11));
  CHECK(result.independent_loglik == doctest::Approx(10 * (std::log(0.5) - 1)));
}

TEST_CASE("a mixed fit of one vertex solves the negative binomial's likelihood equations") {
  const std::vector<double> counts = {0, 9, 1, 0, 22, 3, 0, 5};
  const FitConstraints constraints{.mixing = Mixing::estimated,
                                   .exposure = {1, 2, 1, 3, 2, 1, 1, 2}};
  const Fit result = fit(counts, 1, constraints);
  const double shape = std::pow(result.model.mixing(), -2);
  double by_mean = 0;
  double by_shape = 0;
  for (std::size_t t = 0; t < counts.size(); ++t) {
    const double mean = result.model.lam()[0] * constraints.exposure[t];
    by_mean += (counts[t] - mean) / (shape + mean);
    by_shape += ((mean - counts[t]) / (shape + mean)) - std::log1p(mean / shape);
    for (int k = 0; k < counts[t]; ++k) by_shape += 1 / (shape + k);
  }
  CHECK(std::abs(by_mean) < 1e-4);
  CHECK(std::abs(by_shape) < 1e-6);
  CHECK(result.parameters == 2);
  CHECK_FALSE(check_fit(counts, result.model, constraints).overdispersed);
  CHECK(check_fit(counts, result.model.mixed(0), constraints).overdispersed);
  CHECK_THROWS_AS((void)fit(counts, 2, constraints), std::invalid_argument);
}

TEST_CASE("a Gauss rule of n nodes keeps 2 n moments") {
  std::vector<Node> law(20);
  for (int k = 0; k < 20; ++k) law[k] = {.at = k / 4.0, .weight = (k + 1) / 210.0};
  const auto moment = [](const std::vector<Node>& nodes, std::size_t order) {
    double sum = 0;
    for (const auto [at, weight] : nodes) sum += weight * std::pow(at, order);
    return sum;
  };
  for (const std::size_t size : {2U, 5U, 12U}) {
    const std::vector<Node> rule = gauss_rule(law, size);
    REQUIRE(rule.size() == size);
    for (std::size_t order = 0; order < 2 * size; ++order) {
      CHECK(moment(rule, order) == doctest::Approx(moment(law, order)).epsilon(1e-11));
    }
  }
}

TEST_CASE("the checks find a vertex that varies too much, and one that holds the years") {
  std::vector<double> counts;
  for (int period = 0; period < 40; ++period) {
    counts.insert(counts.end(), {1.0 + period % 2, 20.0 * (period / 2 % 2), 2000.0 + period});
  }
  const FitChecks found = check_fit(counts, fit(counts, 3).model);
  CHECK(found.overdispersed);
  CHECK(found.overdispersed_vertices == std::vector<Vertex>{1});
  CHECK(found.rising_vertices == std::vector<Vertex>{2});
  // Weighted by the events, each ratio is 40 times its variance.
  const double variances = (0.25 + 100 + (40 * 40 - 1) / 12.0) * 40 / 39;
  CHECK(found.dispersion == doctest::Approx(variances / (1.5 + 10 + 2019.5)).epsilon(1e-14));
  CHECK_FALSE(found.total_overdispersed);

  counts[2] = std::numeric_limits<double>::quiet_NaN();
  const FitChecks pooled =
      check_fit(counts, Model(Tree::star(3), 677.0, 0.0), {.common_mean = true});
  CHECK(pooled.overdispersed);
  CHECK(pooled.overdispersed_vertices.empty());
  CHECK(pooled.rising_vertices.empty());
  CHECK(pooled.complete_periods == 39);
}

TEST_CASE("the checks pass a model's own counts, but not as those of independent vertices") {
  const Model model(Tree::series(4), 2.0, 0.8);
  const std::vector<std::int64_t> sample = model.rvs(400, 1);
  const std::vector<double> counts(sample.begin(), sample.end());
  const FitChecks own = check_fit(counts, model);
  CHECK_FALSE(own.overdispersed);
  CHECK_FALSE(own.total_overdispersed);
  CHECK(own.model_total_variance == doctest::Approx(2 * (4 + 6 * 0.8 + 4 * 0.64 + 2 * 0.512)));
  CHECK(own.observed_total_variance == doctest::Approx(own.model_total_variance).epsilon(0.2));
  CHECK(check_fit(counts, Model(model.tree(), 2.0, 0.0)).total_overdispersed);
}

TEST_CASE("a table that is not rectangular, or holds no count, is refused") {
  const std::vector<double> counts = {1, 2, 3, -4};
  CHECK_THROWS_AS((void)fit(counts, 3), std::invalid_argument);
  CHECK_THROWS_AS((void)fit(counts, 0), std::invalid_argument);
  CHECK_THROWS_AS((void)fit(counts, 2), VertexError);
}

TEST_CASE("every way of summing the shared events agrees with the plain sum") {
  const Options options;
  Job job(options);
  const Lanes zs = {1e-9, 1e-3, 0.1, 1, 7, 100, 1e4, 1e6};
  for (const double low : {1, 2, 16, 17, 30}) {
    const std::vector<Cell> cells = {{.low = low, .high = low + 3, .periods = 2}};
    const Lanes means = mean_shared_events(cells, zs, job);
    for (std::size_t i = 0; i < zs.size(); ++i) {
      double weight = 1;
      double total = 0;
      double shared = 0;
      double unshared = 0;
      for (int k = 0; k <= low; ++k) {
        total += weight;
        shared += k * weight;
        unshared += (low - k) * weight;
        weight *= (low - k) * (low + 3 - k) * zs[i] / (k + 1);
      }
      const auto near = [](double x) { return doctest::Approx(x).epsilon(1e-11).scale(0); };
      CHECK(means[i] == near(2 * shared / total));
      CHECK(shared_events(cells, zs[i], job).mean == near(2 * shared / total));
      CHECK(shared_events(cells, zs[i], job).shortfall == near(2 * unshared / total));
      CHECK(log_weight(cells, zs[i], job) == doctest::Approx(2 * std::log(total)).epsilon(1e-13));
    }
  }
}

TEST_CASE("a peak is found from where Newton's method alone would diverge") {
  const auto slope = [](double x) {
    return Slope{.first = -std::atan(x - 1), .second = -1 / (1 + ((x - 1) * (x - 1)))};
  };
  const double peak = find_peak(-50, 50, 20, 100, slope, [](double) { return 1e-6; });
  CHECK(peak == doctest::Approx(1).epsilon(1e-12));
}

TEST_CASE("a bordered tree matrix is solved, and refused if it is not positive definite") {
  // 4 1 0 1
  // 1 5 2 0
  // 0 2 6 1
  // 1 0 1 3
  const RootedTree tree = Tree::series(3).rooted(1);
  BorderedTreeMatrix matrix{.diagonal = {4, 5, 6, 3}, .edges = {1, 2}, .border = {1, 0, 1}};
  const auto factors = BorderedTreeFactors::of(tree, matrix);
  CHECK(factors);
  if (!factors) return;
  const std::vector<double> solution = factors->solve({10, 17, 26, 16});
  const std::vector<double> minors = {73, 62, 52, 98};
  const double determinant = 245;
  for (std::size_t i = 0; i < 4; ++i) {
    CHECK(solution[i] == doctest::Approx(static_cast<double>(i + 1)));
    CHECK(factors->inverse_diagonal()[i] == doctest::Approx(minors[i] / determinant));
  }
  matrix.diagonal.back() = 0.4;
  CHECK_FALSE(BorderedTreeFactors::of(tree, matrix));
}

}  // namespace
}  // namespace mpmrf::detail
