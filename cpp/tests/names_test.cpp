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

  const Tree star = std::bind_front(&Tree::star)(3U);
  CHECK(std::bind_front(&Tree::rooted, star)(2).parent(0) == 2);
  CHECK(std::bind_front(&Tree::subtree, star)(std::vector{2, 0}).size() == 2);
  CHECK(std::bind_front(&Model::submodel, model)(std::vector{0}).lam().front() == 2);

  const Severity severity({0.75, 0.25});
  CHECK(std::bind_front(&Severity::pmf, severity)(std::vector{0.0}) == std::vector{0.75});
  CHECK(std::bind_front(&Severity::sf, severity)(std::vector{0.0}) == std::vector{0.25});
}

TEST_CASE("the sensitivities still bind as a pair") {
  const Total total(Model(Tree::star(3), 1.0, 0.5));
  auto [lam, alpha] = total.tvar_sensitivities(0);
  const auto& [same_lam, same_alpha] = total.tvar_sensitivities(0);
  CHECK(lam == std::vector{1.0, 1.0, 1.0});
  CHECK(same_alpha == alpha);
}

TEST_CASE("a fit's structs still bind, and initialise, with their first members") {
  FitConstraints constraints{Tree::series(2), false, false};
  auto& [tree, common_mean, common_alpha] = constraints;
  common_mean = true;
  const std::vector<double> counts{0, 1, 2, 2, 4, 3};
  const auto [model, loglik, independent, parameters, aic, bic, lam_error, alpha_error, ratios] =
      fit(counts, 2, constraints);
  CHECK(parameters == 2);
  CHECK(ratios.front() == doctest::Approx(2));
  const Fit same{model, loglik, independent, parameters, aic, bic, lam_error, alpha_error, ratios};
  CHECK(same.unmixed_loglik == loglik);

  auto [ratio, high, vertices, periods, observed, expected, total_high, rising] =
      check_fit(counts, model, constraints);
  CHECK(periods == 3);
  const FitChecks checks{ratio, high, vertices, periods, observed, expected, total_high, rising};
  CHECK(checks.observed_total_variance == doctest::Approx(9));
}

}  // namespace
}  // namespace mpmrf
