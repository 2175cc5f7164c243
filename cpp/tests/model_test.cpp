// The model as a C++ program sees it. The Python tests hold the mathematics to its references.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

using doctest::Approx;

Model chain() { return {Tree::series(3), {1, 4, 4}, {0.25, 0.5}}; }

TEST_CASE("bad parameters name their vertex or edge") {
  CHECK_THROWS_WITH_AS(Model(Tree::series(2), {1, -2}, 0.0),
                       "lam of vertex 1 is -2; a mean must be finite and at least 0", VertexError);
  CHECK_THROWS_WITH_AS(Model(Tree::series(2), 1.0, 1.5),
                       "alpha of edge (0, 1) is 1.5; it must be between 0 and 1", VertexError);
  CHECK_THROWS_AS(Model(Tree::series(3), {1, 1}, 0.0), std::invalid_argument);
}

TEST_CASE("a mixing factor of 1 makes a count geometric") {
  const Model model = chain().mixed(1).scaled(2).submodel(std::vector{0});
  CHECK(model.var()[0] == 6);
  CHECK(model.pmf(std::vector{5.0})[0] == Approx(32.0 / 729).epsilon(1e-13).scale(0));
  CHECK(model.pgf(std::vector{0.5})[0] == Approx(0.5).epsilon(1e-15));
  const std::vector<std::int64_t> sample = model.rvs(90'000, 1);
  CHECK(std::abs(std::ranges::count(sample, 0) - 30'000) < 4 * 142);
}

TEST_CASE("a mixing factor adds to every covariance, and can be taken off again") {
  const Model model = chain().mixed(0.5);
  CHECK(model.cov()[2] == Approx(0.25 + 1).epsilon(1e-15));
  CHECK(model.mixed(0).cov() == chain().cov());
  CHECK(supermodular_order(model, chain()) == Order::incomparable);
  CHECK_THROWS_AS(static_cast<void>(model.mixed(-1)), std::invalid_argument);
  CHECK_THROWS_AS(static_cast<void>(model.scaled(std::nan(""))), std::invalid_argument);
}

TEST_CASE("no event at all has the chance exp(-cluster rate), by the pmf and by the pgf") {
  const double chance = std::exp(-(9 - 0.5 - 2));
  CHECK(chain().pmf(std::vector<std::int64_t>(3))[0] == Approx(chance).scale(0));
  CHECK(chain().pmf(std::vector<double>(6))[1] == Approx(chance).scale(0));
  CHECK(chain().pgf(std::vector<double>(3))[0] == Approx(chance).scale(0));
  CHECK(chain().pgf(std::vector<std::complex<double>>(3))[0].real() == Approx(chance).scale(0));
  CHECK(chain().eta(std::vector{1.0, 1.0, 0.0}, 1)[0] == 0.5);
}

TEST_CASE("matrices are row by row") {
  const std::vector<double> matrix{1, 0.25, 0, 0.25, 1, 0.5, 0, 0.5, 1};
  CHECK(chain().adjacency() == matrix);
  CHECK(chain().adjacency(2) == std::vector<double>{1, 0.5, 0, 0.5, 1, 0.25, 0, 0.25, 1});
  CHECK(supermodular_order(Model::from_adjacency(matrix, {1, 4, 4}), chain()) == Order::equal);
  CHECK(chain().cov() == std::vector<double>{1, 0.5, 0.25, 0.5, 4, 2, 0.25, 2, 4});
  CHECK(chain().corr(std::vector{2, 0}) == std::vector<double>{1, 0.125, 0.125, 1});
  CHECK(chain().submodel(std::vector{2, 1}).corr() == std::vector<double>{1, 0.5, 0.5, 1});
}

TEST_CASE("a sample can be drawn in parts") {
  const std::vector<std::int64_t> whole = chain().rvs(50, 7);
  CHECK(chain().rvs(20, 7, 30) == std::vector(whole.begin() + 90, whole.end()));
  CHECK(chain().rvs(0, 7).empty());
}

TEST_CASE("threads and tables change no sample, probability or covariance") {
  const Options alone{.threads = 1};
  for (const double lam : {1.0, 40.0, 500.0}) {
    const Model model(Tree::random(lam < 100 ? 1500 : 20, 1), lam, 0.6);
    const std::vector<std::int64_t> x = model.rvs(lam < 10 ? 700 : 70, 2, 5, {.threads = 3});
    CHECK(x == model.rvs(x.size() / model.size(), 2, 5, alone));
    CHECK(model.logpmf(x, {.threads = 3}) == model.logpmf(x, alone));
    CHECK(model.cov({.threads = 3}) == model.cov(alone));
  }
}

TEST_CASE("arrays of the wrong length, unknown vertices and huge jobs are refused") {
  std::vector<double> four(4);
  CHECK_THROWS_AS((void)chain().logpmf(four), std::invalid_argument);
  CHECK_THROWS_AS((void)Model::from_adjacency(four, {1, 1, 1}), std::invalid_argument);
  CHECK_THROWS_AS(chain().cov_into(four, std::vector{0}), std::invalid_argument);
  CHECK_THROWS_AS((void)chain().cov(std::vector{3}), std::invalid_argument);
  CHECK_THROWS_AS((void)chain().eta(std::vector<double>(3), kNone), std::invalid_argument);
  CHECK_THROWS_AS((void)chain().rvs(2, 0, UINT64_MAX), std::invalid_argument);
  CHECK_THROWS_AS((void)chain().rvs(SIZE_MAX, 0), LimitError);
  CHECK_THROWS_AS((void)chain().cov({.max_memory = 8}), LimitError);
}

}  // namespace
}  // namespace mpmrf
