#include <doctest/doctest.h>

#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

doctest::Approx near(double value, double error = 1e-10) {
  return doctest::Approx(value).epsilon(error).scale(0);
}

double log_poisson(double k, double mean) { return k * std::log(mean) - mean - std::lgamma(k + 1); }

double sum(const std::vector<double>& x) { return std::accumulate(x.begin(), x.end(), 0.0); }

Severity::Survival pareto(double index) {
  return [index](std::span<const double> x, std::span<double> sf) {
    for (std::size_t i = 0; i < x.size(); ++i) sf[i] = std::pow(1 + x[i], -index);
  };
}

TEST_CASE("independent counts add up to a Poisson count, which they share by their means") {
  for (const double lam : {0.01, 1000.0, 400'000.0}) {
    const Total total(Model(Tree::series(2), {lam, 3 * lam}, 0.0));
    const double k = std::floor(4 * lam + 40 * std::sqrt(lam) + 20);
    CHECK(total.logpmf(k) == near(log_poisson(k, 4 * lam)));
    CHECK(total.conditional_means(k)[0] == near(k / 4));
    CHECK(total.tvar_contributions(0.99)[1] == near(0.75 * total.tail_value_at_risk(0.99)));
  }
}

TEST_CASE("with alpha 1 the total is a multiple of one count") {
  const Total total(Model(Tree::kary(3, 4), 2.0, 1.0));
  CHECK(total.pmf(121 * 150) == near(std::exp(log_poisson(150, 2))));
  CHECK(total.pmf(120) == 0);
  CHECK(total.value_at_risk(0.5) == 242);
  CHECK(total.var() == near(2 * 121 * 121));
  CHECK(total.clusters().pmf(121) == near(1));
}

TEST_CASE("the pmf has the exact moments and pgf, for every shape of tree") {
  for (const Tree& tree : {Tree::star(300), Tree::series(3000), Tree::kary(2, 9)}) {
    const Total total(Model(tree, 0.5, 0.6));
    std::vector<double> k(12'000);
    std::iota(k.begin(), k.end(), 0);
    const std::vector<double> pmf = total.pmf(k);
    double variance = 0;
    double pgf = 0;
    for (std::size_t i = 0; i < k.size(); ++i) {
      variance += pmf[i] * std::pow(k[i] - total.mean(), 2);
      pgf += pmf[i] * std::pow(0.95, k[i]);
    }
    CHECK(sum(pmf) == near(1));
    CHECK(variance == near(total.var()));
    CHECK(pgf == near(total.pgf(0.95)));
  }
}

TEST_CASE("a loss that is half the time 0 thins the events") {
  // Independent vertices are needed: thinning a dependent pair would change its alpha.
  const Total losses(Model(Tree::star(5), 2e5, 0.0), Severity({0.5, 0.5}, 0.1));
  const Total counts(Model(Tree::star(5), 1e5, 0.0));
  CHECK(losses.sf(51'000.0) == near(counts.sf(510'000.0), 1e-9));
  CHECK(losses.tvar_contributions(0.999)[2] == near(counts.tvar_contributions(0.999)[2] / 10));
}

TEST_CASE("sensitivities are the slopes of the TVaR, in counts and in money") {
  const Tree tree = Tree::kary(2, 6);
  for (const Severity& severity : {Severity({0, 1}), Severity(std::vector(400, 1.0 / 400))}) {
    const auto tvar = [&](double lam, double alpha) {
      return Total(Model(tree, lam, alpha), severity).tail_value_at_risk(0.99);
    };
    const Sensitivities slopes = Total(Model(tree, 1.0, 0.4), severity).tvar_sensitivities(0.99);
    CHECK(sum(slopes.lam) == near((tvar(1 + 1e-6, 0.4) - tvar(1 - 1e-6, 0.4)) / 2e-6, 1e-6));
    CHECK(sum(slopes.alpha) == near((tvar(1, 0.4 + 1e-6) - tvar(1, 0.4 - 1e-6)) / 2e-6, 1e-6));
  }
}

TEST_CASE("a heavy tail keeps all of its mean") {
  const Severity severity = Severity::from_distribution(pareto(1.2), 1);
  CHECK(severity.mean() == near(5));
  CHECK(std::isinf(severity.var()));
  const Total total(Model(Tree::series(3), 0.5, 0.5), severity);
  CHECK(total.stop_loss(1.0) == near(7.5 - total.sf(0.0)));
  CHECK(sum(total.tvar_contributions(0.999)) == near(total.tail_value_at_risk(0.999), 1e-8));
  CHECK(std::isinf(total.entropic(1e-9)));
  CHECK_THROWS_AS((void)total.isf(1e-15), LimitError);
}

TEST_CASE("threads and earlier queries change no bit") {
  const Model model(Tree::kary(2, 14), 1.0, 0.5);
  const Total used(model);
  CHECK(used.sf(40'000.0) > 0);
  CHECK(used.tvar_contributions(0.99, {.threads = 3}) ==
        Total(model).tvar_contributions(0.99, {.threads = 1}));
}

TEST_CASE("bad arguments of a total throw") {
  const Model model(Tree::series(3), 1.0, 0.5);
  const Total total(model);
  CHECK_THROWS_WITH_AS((void)total.value_at_risk(99), doctest::Contains("0.99"),
                       std::invalid_argument);
  CHECK_THROWS_AS((void)total.ppf(1.5), std::invalid_argument);
  CHECK_THROWS_AS((void)total.entropic(-1), std::invalid_argument);
  CHECK_THROWS_AS((void)total.conditional_means(std::vector{1.0}, std::vector<Vertex>{3}),
                  std::invalid_argument);
  CHECK_THROWS_AS(Total(model, std::vector{Severity({0, 1})}), std::invalid_argument);
  CHECK_THROWS_WITH_AS(Severity({0.5, 0.48}), doctest::Contains("0.98"), std::invalid_argument);
}

}  // namespace
}  // namespace mpmrf
