#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <mpmrf/mpmrf.hpp>
#include <stdexcept>

namespace {

using Counts = std::vector<std::int64_t>;
using Vertices = std::vector<mpmrf::Vertex>;

auto close_to(double value) { return doctest::Approx(value).epsilon(1e-10).scale(0); }

mpmrf::Model three() { return {mpmrf::Tree::series(3), 1.0, 0.5}; }

}  // namespace

TEST_CASE("a given count is thinned along the series") {
  const mpmrf::Given given(three(), Vertices{0}, Counts{5});
  CHECK(given.probability() == close_to(std::exp(-1.0) / 120));
  CHECK(given.mean()[2] == close_to(2));
  CHECK(given.pmf(1, std::array{0.0})[0] == close_to(std::exp(-0.5) / 32));
  CHECK(given.rvs(2, 1)[3] == 5);
  CHECK_THROWS_AS(mpmrf::Given(three(), Vertices{0, 0}, Counts{1, 1}), mpmrf::VertexError);
  CHECK_THROWS_AS(mpmrf::Given(three(), Vertices{0}, Counts{-1}), mpmrf::VertexError);
}

TEST_CASE("the middle of a series reaches further than its end") {
  CHECK(mpmrf::reach(three(), 1)[2] == close_to(0.5));
  CHECK(mpmrf::influence_order(three(), 0, 1) == mpmrf::Order::less);
}

TEST_CASE("one site alone is a Poisson count") {
  const mpmrf::Total total(three());
  const double alone = mpmrf::Total(three().submodel(Vertices{1})).tail_value_at_risk(0.9);
  CHECK(mpmrf::of(total, std::array{0.0, 2.0, 0.0}).tail_value_at_risk(0.9) == close_to(2 * alone));
  CHECK(mpmrf::allocation(total, 0.9).stand_alone[1] == close_to(alone));
  CHECK_THROWS_AS((void)mpmrf::of(total, std::array{1.0}), std::invalid_argument);
}

TEST_CASE("a portfolio's perils are its models, and then its table's") {
  const mpmrf::EventTable table({.starts = {0, 1, 2},
                                 .site = {0, 0},
                                 .loss = {10, 100},
                                 .rate = {1, 1},
                                 .sites = 1,
                                 .peril = {0, 1}});
  const auto book = mpmrf::Portfolio::with_tables({{three(), {mpmrf::Severity({0, 1})}, {0, 1, 2}}},
                                                  {{table, {2}}});
  const mpmrf::Total stressed = mpmrf::scaled(book, std::array{2.0, 3.0, 4.0}).total();
  const std::vector<double> means = mpmrf::allocation(stressed, 0.9, mpmrf::By::peril).mean;
  CHECK(means[0] == close_to(6));
  CHECK(means[1] == close_to(30));
  CHECK(means[2] == close_to(400));
}
