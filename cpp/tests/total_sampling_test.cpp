#include <doctest/doctest.h>

#include <cstdint>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

TEST_CASE("a sample of the total adds up the losses of the model's rows") {
  const Model model(Tree::series(2), 3.0, 0.5);
  const std::vector<Severity> fixed{Severity({0, 1}, 2), Severity({0, 1}, 5)};
  const std::vector<std::int64_t> rows = model.rvs(100, 1);
  const std::vector<double> counts = Total(model).rvs(100, 1);
  const std::vector<double> losses = Total(model, fixed).rvs(100, 1);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    CHECK(counts[i] == rows[2 * i] + rows[2 * i + 1]);
    CHECK(losses[i] == 2 * rows[2 * i] + 5 * rows[2 * i + 1]);
  }
}

TEST_CASE("more dependence raises the total in the convex order") {
  const Total weak(Model(Tree::star(5), 1.0, 0.2));
  const Total strong(Model(Tree::star(5), 1.0, 0.3));
  CHECK(convex_order(weak, strong) == Order::less);
  CHECK(convex_order(strong, weak) == Order::greater);
}

}  // namespace
}  // namespace mpmrf
