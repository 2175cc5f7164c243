// Totals with no step, through the public interface.
#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

doctest::Approx near(double value, double error) {
  return doctest::Approx(value).epsilon(error).scale(0);
}

void exponential(std::span<const double> x, std::span<double> sf) {
  for (std::size_t i = 0; i < x.size(); ++i) sf[i] = std::exp(-x[i]);
}

/// For a Poisson number of exponential losses. The sum of n exceeds x if a Poisson process of rate
/// 1 has fewer than n points up to x.
struct Tail {
  Tail(double events, double x) {
    double count = std::exp(-events);
    double points = std::exp(-x);
    double fewer = 0;
    for (double n = 1; n < 400; ++n) {
      count *= events / n;
      fewer += points;
      points *= x / n;
      sf += count * fewer;
      mean_above += count * n * (fewer + points);
    }
  }

  double sf = 0;
  double mean_above = 0;
};

TEST_CASE("exponential losses with no step match their closed form, for one law and for many") {
  constexpr std::size_t kSites = 1100;
  const Model model(Tree::series(kSites), 0.01, 0.0);
  const std::vector<Severity> each = Severity::stepless_each(
      [](auto /*laws*/, auto x, auto sf) { exponential(x, sf); }, std::vector<Terms>(kSites));
  for (const Total& total :
       {Total(model, Severity::stepless(exponential)), Total::within(model, each, 1e-6)}) {
    const Tail tail(11, total.value_at_risk(0.995));
    CHECK(total.step() == 0);
    CHECK(tail.sf == near(0.005, 1e-5));
    CHECK(total.tail_value_at_risk(0.995) == near(tail.mean_above / tail.sf, 1e-6));
    CHECK(total.tvar_contributions(0.995)[7] == near(tail.mean_above / tail.sf / kSites, 1e-6));
    CHECK(total.sf(60) > Tail(11, 60 * (1 + 1e-4)).sf * (1 - 1e-4));
    CHECK(total.sf(60) < Tail(11, 60 * (1 - 1e-4)).sf * (1 + 1e-4));
    CHECK_THROWS_AS((void)total.pmf(1), std::invalid_argument);
  }
}

TEST_CASE("a deductible thins exponential losses, and a limit can be the VaR") {
  const Model model(Tree::series(2), 0.01, 0.0);
  const Total thinned(model, Severity::stepless(exponential, {.deductible = 2}));
  CHECK(thinned.sf(3) == near(Tail(0.02 * std::exp(-2), 3).sf, 1e-4));
  const Total limited(model, Severity::stepless(exponential, {.limit = 0.7}));
  CHECK(limited.value_at_risk(0.995) == near(0.7, 1e-8));
  CHECK(limited.sf(0.5) == near(Tail(0.02, 0.5).sf, 1e-4));
}

TEST_CASE("a support with its ends the wrong way round is refused") {
  const auto each = [](auto /*laws*/, auto x, auto sf) { exponential(x, sf); };
  const std::vector<Terms> terms(1);
  const std::vector<Support> supports{{.low = 50, .high = 0}};
  CHECK_THROWS_AS((void)Severity::stepless_each(each, terms, supports), std::invalid_argument);
}

TEST_CASE("draws with no step do not wrap round to the first") {
  const Total total(Model(Tree::series(2), 1.0, 0.5), Severity::stepless(exponential));
  CHECK_THROWS_AS((void)total.rvs(2, 1, ~std::uint64_t{0}), std::invalid_argument);
}

TEST_CASE("an observed loss with no step scales the count") {
  const Model model(Tree::star(5), 2.0, 0.6);
  const std::vector<double> losses{std::numbers::sqrt2};
  const Total total(model, Severity::stepless_sample({losses}));
  CHECK(total.tail_value_at_risk(0.99) ==
        near(losses[0] * Total(model).tail_value_at_risk(0.99), 1e-4));
}

}  // namespace
}  // namespace mpmrf
