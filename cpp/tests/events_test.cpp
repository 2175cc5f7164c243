#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace {

using doctest::Approx;

/// Three events in four periods, at the sites 0 and 2 of three.
struct Claims {
  std::vector<std::int32_t> event = {0, 2, 0, 1, 0};
  std::vector<mpmrf::Vertex> site = {0, 0, 2, 2, 0};
  std::vector<double> loss = {100, 80, 40, 60, 20};
  std::vector<double> rate = {0.25, 0.25, 0.25};
  std::vector<std::int32_t> period = {0, 0, 3};
  std::vector<std::int32_t> peril = {0, 0, 0};

  [[nodiscard]] mpmrf::EventList list() const {
    return {.event = event,
            .site = site,
            .loss = loss,
            .rate = rate,
            .period = period,
            .peril = peril,
            .sites = 3,
            .periods = 4};
  }
};

}  // namespace

TEST_CASE("a portfolio fitted to events has each site's mean loss") {
  const Claims claims;
  const mpmrf::EventFit fit = fit_events(claims.list(), {.mixing = mpmrf::Mixing::none});
  CHECK(fit.totals == std::vector<double>{220, 0, 0, 80});
  CHECK(fit.largest_events == std::vector<double>{160, 0, 0, 80});
  CHECK(fit.events_std == Approx(std::sqrt((160.0 * 160 + 60 * 60 + 80 * 80) / 4)));

  const mpmrf::Total total = fit.portfolio().total();
  CHECK(total.std() == Approx(fit.model_std));
  const std::vector<double> means = total.mean_contributions();
  REQUIRE(means.size() == 3);
  CHECK(means[0] == Approx(50));
  CHECK(means[1] == 0);
  CHECK(means[2] == Approx(25));
}

TEST_CASE("a list whose numbers are out of range is refused") {
  Claims claims;
  SUBCASE("event") { claims.event[1] = 3; }
  SUBCASE("site") { claims.site[1] = -1; }
  SUBCASE("period") { claims.period[1] = 4; }
  SUBCASE("loss") { claims.loss[1] = NAN; }
  SUBCASE("length") { claims.peril.pop_back(); }
  CHECK_THROWS_AS((void)fit_events(claims.list()), std::invalid_argument);
}

TEST_CASE("a scaled portfolio keeps its sites and its mixing") {
  const mpmrf::Model model(mpmrf::Tree::series(2), 0.5, 0.4);
  const mpmrf::Severity three({0, 0, 0, 1});
  const mpmrf::Part first = {.model = model, .severities = {three}, .sites = {0, 1}};
  const mpmrf::Part second = {.model = model, .severities = {three, three}, .sites = {2, 1}};
  const mpmrf::Portfolio year = mpmrf::Portfolio({first, second}, 0.3).scaled(12);
  CHECK(year.mixing() == 0.3);
  CHECK(year.total().mean_contributions() == std::vector<double>{18, 36, 18});
  CHECK_THROWS_AS(mpmrf::Portfolio({{.model = model, .severities = {three}, .sites = {0}}}),
                  std::invalid_argument);
}

TEST_CASE("a list's events make a table as they are") {
  const Claims claims;
  const mpmrf::GatheredEvents gathered = gather_events(claims.list(), mpmrf::Mixing::none);
  CHECK(gathered.events.loss == std::vector<double>{120, 40, 60, 80});
  const mpmrf::EventTable table(gathered.events, gathered.mixing);
  const mpmrf::Total total = table.total();
  CHECK(total.var() == Approx(0.25 * (160 * 160 + 60 * 60 + 80 * 80)));
  CHECK(total.mean_contributions()[2] == Approx(25));
  // Only no event, or the smallest one alone, costs less than 70.
  CHECK(total.cdf(70) == Approx(std::exp(-0.75) * 1.25).epsilon(1e-4));

  const std::vector<double> too_few = {0.5, 0.5};
  CHECK_THROWS_AS((void)gather_events(claims.list(), mpmrf::Mixing::automatic, too_few),
                  std::invalid_argument);
}
