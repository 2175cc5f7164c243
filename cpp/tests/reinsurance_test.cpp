#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>
#include <mpmrf/mpmrf.hpp>
#include <stdexcept>

#include "law/compound.hpp"

namespace {

using mpmrf::Distortion;
using mpmrf::Layer;

auto near(double value) { return doctest::Approx(value).epsilon(1e-10).scale(0); }

/// Occurrences of size 2 come at the rate 1, and those of size 1 at the rate 2.
mpmrf::Total pair() { return mpmrf::Total(mpmrf::Model(mpmrf::Tree::series(2), 2.0, 0.5)); }

}  // namespace

TEST_CASE("a layer that only shared events reach pays a Poisson number") {
  const std::array layers{Layer(1, 1)};
  const mpmrf::Total ceded = pair().ceded(layers);
  CHECK(ceded.pmf(3) == near(std::exp(-1.0) / 6));
  CHECK(pair().net(layers).pmf(2) == near(4.5 * std::exp(-3.0)));
  CHECK(pair().largest().sf(1) == near(-std::expm1(-1.0)));
  CHECK_THROWS_AS((void)ceded.net(layers), std::invalid_argument);
}

TEST_CASE("a lattice that is too long for the FFT is refused, however much memory there is") {
  using namespace mpmrf::detail;
  const mpmrf::Options options{.max_memory = std::numeric_limits<std::size_t>::max()};
  Job job(options);
  CHECK_THROWS_WITH_AS(compound({1, {1, 1}}, {}, Index{1} << 26, kTailNoise, job),
                       doctest::Contains("too long a lattice"), mpmrf::LimitError);
}

TEST_CASE("a reinstated layer pays for the first two shared events") {
  const std::array layers{Layer(1, 1, {.reinstatements = std::vector{1.0}})};
  const double once = 1 - std::exp(-1.0);
  const double twice = 1 - 2 * std::exp(-1.0);
  CHECK(pair().net(layers).mean() == near(4 - once - twice));
  CHECK(pair().premium(layers[0]) == near((once + twice) / (1 + once)));
  CHECK(pair().exhaustion(layers[0]) == near(twice));
  for (const double share : pair().ceded(layers).price_contributions(Distortion::ph(0.5)))
    CHECK(share == near((std::sqrt(once) + std::sqrt(twice)) / 2));
}
