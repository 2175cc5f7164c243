#include "mpmrf/programme.hpp"

#include <doctest/doctest.h>

#include "programme/simplex.hpp"

namespace {

using mpmrf::Layer;

TEST_CASE("the terms of a layer bind their first four members") {
  const mpmrf::LayerTerms terms{0.5, std::nullopt, 2, 7};
  const auto& [share, reinstatements, deductible, limit] = terms;
  CHECK((share == 0.5 && !reinstatements && deductible == 2 && limit == 7));
}

TEST_CASE("the vertices of one site in one occurrence are one risk") {
  const mpmrf::Programme programme({{Layer(10, 5, {.per_site = true})}});
  const mpmrf::PeriodEvents record{{0, 0, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 0}, {4, 6, 4}};
  const auto ceded = mpmrf::burning_cost(record, {1}, 2, 1, programme).ceded.mean_contributions();
  CHECK(ceded[0] == doctest::Approx(3));
  CHECK(ceded[1] == doctest::Approx(1));
}

TEST_CASE("a record whose occurrences are interleaved is refused") {
  const mpmrf::PeriodEvents record{{0, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}, {4, 6, 4}};
  CHECK_THROWS_AS((void)mpmrf::burning_cost(record, {1}, 2, 1, mpmrf::Programme()),
                  std::invalid_argument);
}

TEST_CASE("a sampled net agrees with the exact one") {
  const mpmrf::Total total(mpmrf::Model(mpmrf::Tree::series(5), 1.0, 0.6));
  const std::vector layers{Layer(2, 1, {.reinstatements = std::vector{1.0}})};
  const mpmrf::Estimate net = reinsure(total, mpmrf::Programme({layers}), {.level = 0.99}).net;
  const double error = net.standard_error(0.99).tail_value_at_risk;
  CHECK(error <= 2e-3 * net.tail_value_at_risk(0.99));
  CHECK(std::abs(net.tail_value_at_risk(0.99) - total.net(layers).tail_value_at_risk(0.99)) <
        4 * error);
}

TEST_CASE("the simplex method finds where two planes meet") {
  const auto x = mpmrf::detail::maximise_last({{{-1, 1}, 0}, {{2, 1}, 3}, {{1, 0}, 5}});
  CHECK(x[0] == doctest::Approx(1));
  CHECK(x[1] == doctest::Approx(1));
}

}  // namespace
