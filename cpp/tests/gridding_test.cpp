#include "numeric/gridding.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace mpmrf::detail {
namespace {

/// e^{2 pi i f j / period}.
Complex wave(const Gridding& gridding, Index f, Index j) {
  const Index period = gridding.period();
  return std::polar(1.0, 2 * std::numbers::pi * as_real(f * j % period) / as_real(period));
}

std::vector<Index> some_frequencies(const Gridding& gridding) {
  return {0, 1, 777, 123'457, gridding.period() / 2 - 1, gridding.period() / 2};
}

TEST_CASE("gridding gives the transform of a block at any frequency") {
  const Options options;
  Job job(options);
  Gridding gridding(3'000'000, 1000, job);
  const Index first = 1 - gridding.block() / 2;
  std::vector<double> x(as_size(gridding.block()));
  for (Index i = 0; i < std::ssize(x); ++i) x[i] = std::cos(as_real(i * i));
  const std::vector<Complex> nodes = gridding.forward(x, job);
  for (const Index f : some_frequencies(gridding)) {
    Complex sum;
    for (Index i = 0; i < std::ssize(x); ++i) sum += x[i] * wave(gridding, -f, first + i);
    Complex value;
    gridding.gather(nodes, {f, f + 1}, {&value, 1});
    CHECK(std::abs(value - sum) < 1e-12);
  }
}

TEST_CASE("gridding sums any waves over a block") {
  const Options options;
  Job job(options);
  const Gridding gridding(3'000'000, 1000, job);
  const Complex amplitude(0.6, -0.8);
  const std::vector<Index> frequencies = some_frequencies(gridding);
  std::vector<Complex> nodes(as_size(gridding.nodes({0, gridding.period() / 2 + 1}).end));
  for (const Index f : frequencies) gridding.scatter(nodes, 0, {f, f + 1}, {&amplitude, 1});
  const std::vector<double> x = gridding.inverse(nodes, job);
  REQUIRE(std::ssize(x) == gridding.block());
  double worst = 0;
  for (Index i = 0; i < std::ssize(x); ++i) {
    Complex sum;
    for (const Index f : frequencies) sum += wave(gridding, f, i + 1 - gridding.block() / 2);
    worst = std::max(worst, std::abs(x[i] - (amplitude * sum).real()));
  }
  CHECK(worst < 5e-14);
}

}  // namespace
}  // namespace mpmrf::detail
