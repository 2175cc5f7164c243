// Programs pass these functions around by name, which an added overload or argument would break.
#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

TEST_CASE("a function with one form can be bound without a cast") {
  const Model model = std::bind_front(&Model::from_adjacency, std::vector{1.0})(std::vector{2.0});
  CHECK(std::bind_front(&supermodular_order, model)(model) == Order::equal);
  CHECK(std::bind_front(&Total::entropic, Total(model))(1.0) ==
        doctest::Approx(2 * std::expm1(1.0)).epsilon(1e-14));

  const Severity severity({0.75, 0.25});
  CHECK(std::bind_front(&Severity::pmf, severity)(std::vector{0.0}) == std::vector{0.75});
  CHECK(std::bind_front(&Severity::sf, severity)(std::vector{0.0}) == std::vector{0.25});
}

}  // namespace
}  // namespace mpmrf
