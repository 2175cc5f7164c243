#include "mpmrf/tail.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <stdexcept>

#include "tail/rough_capital.hpp"

namespace {

/// At one site, with the quantiles of a Pareto law of shape 1/2 for sizes, over 100 periods.
mpmrf::Events pareto_events(int count) {
  mpmrf::Events events{.starts = {0}, .site = {}, .loss = {}, .rate = {}, .sites = 1};
  for (int e = 0; e < count; ++e) {
    events.starts.push_back(e + 1);
    events.site.push_back(0);
    events.loss.push_back(std::sqrt(count / (e + 0.5)));
    events.rate.push_back(0.01);
  }
  return events;
}

}  // namespace

TEST_CASE("many events give a tail their own shape") {
  const mpmrf::EventTable seen(pareto_events(4000));
  const std::array choice{mpmrf::TailChoice{.threshold = 1.5}};
  const auto [table, tails] = mpmrf::extrapolated(seen, choice);
  REQUIRE(tails.size() == 1);
  CHECK(std::abs(tails[0].shape - 0.5) < 0.01);
  CHECK(std::abs(tails[0].shape_std * std::sqrt(tails[0].events) - 1.5) < 0.05);
  CHECK_THROWS_AS((void)mpmrf::extrapolated(table), std::invalid_argument);
  CHECK(mpmrf::extrapolated(mpmrf::EventTable(pareto_events(5))).tails.empty());
}

TEST_CASE("the rough capital is within a step of the exact one") {
  const mpmrf::Options options;
  mpmrf::detail::Job job(options);
  for (const int count : {20, 20000}) {
    const mpmrf::Events events = pareto_events(count);
    std::vector<mpmrf::detail::SizeAtRate> sizes;
    sizes.reserve(events.loss.size());
    for (const double size : events.loss) sizes.push_back({size, 0.01});
    for (const double mixing : {0.0, 0.7}) {
      const mpmrf::Total total = mpmrf::EventTable(events, mixing).total(1e-3);
      for (const double level : {0.5, 0.995, 0.999999}) {
        const auto rough = mpmrf::detail::rough_capital(sizes, mixing, level, job);
        const double tvar = total.tail_value_at_risk(level);
        const double slack = rough.step + 2e-3 * tvar;
        CHECK(std::abs(rough.value_at_risk - total.value_at_risk(level)) <= slack);
        CHECK(std::abs(rough.tail_value_at_risk - tvar) <= slack);
      }
    }
  }
}
