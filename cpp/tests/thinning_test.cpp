#include "model/thinning.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "mpmrf/model.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

doctest::Approx near(double value) { return doctest::Approx(value).epsilon(2e-15).scale(0); }

TEST_CASE("thinning keeps its digits as alpha nears the bound") {
  // With the means 9 and 49 the shared mass is 21 alpha, so each gap takes only one rounding.
  for (int digits = 0; digits <= 14; ++digits) {
    const double alpha = (3.0 / 7) * (1 - (0.7 * std::pow(10.0, -digits)));
    const double gap = multiply_add(-21, alpha, 9);
    const Thinning up = thinning(9, 49, alpha);
    CHECK(up.theta == near(21 * alpha / 9));
    CHECK(up.lost == near(gap / 9));
    CHECK(up.fresh == near(40 + gap));
    const Thinning down = thinning(49, 9, alpha);
    CHECK(down.theta == near(21 * alpha / 49));
    CHECK(down.lost == near((40 + gap) / 49));
    CHECK(down.fresh == near(gap));
  }
}

TEST_CASE("on the bound, however it was rounded, the smaller count is part of the larger") {
  for (int i = 1; i < 200; ++i) {
    const double small = i / 37.0;
    const double large = small + (std::sqrt(i) / 3);
    for (const double alpha :
         {max_alpha(small, large), std::sqrt(small / large), small / std::sqrt(small * large),
          max_alpha(small, large) * (1 + 1e-12)}) {
      CHECK(thinning(small, large, alpha).theta == 1);
      CHECK(thinning(small, large, alpha).lost == 0);
      CHECK(thinning(small, large, alpha).fresh == large - small);
      CHECK(thinning(large, small, alpha).fresh == 0);
      CHECK(thinning(large, small, alpha).theta == small / large);
    }
  }
}

TEST_CASE("nothing is inherited without correlation or from a mean of 0") {
  for (const Thinning edge : {thinning(3, 2, 0), thinning(0, 2, 0.5)}) {
    CHECK(edge.theta == 0);
    CHECK(edge.lost == 1);
    CHECK(edge.fresh == 2);
  }
  CHECK(thinning(2, 0, 1).theta == 0);
  CHECK(thinning(2, 0, 1).fresh == 0);
}

TEST_CASE("thinning neither overflows nor underflows at extreme means") {
  CHECK(thinning(1e300, 4e300, 0.4).fresh == near(3.2e300));
  CHECK(thinning(1e-300, 4e-300, 0.4).lost == near(0.2));
  CHECK(thinning(1e-200, 1e200, 0.75e-200).theta == near(0.75));
  CHECK(thinning(1e-200, 1e200, 0.75e-200).lost == near(0.25));
}

}  // namespace
}  // namespace mpmrf::detail
