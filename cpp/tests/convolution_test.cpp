#include "numeric/convolution.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

using Sequence = std::vector<double>;

Sequence sequence(Index size, auto term) {
  Sequence x(as_size(size));
  for (Index i = 0; i < size; ++i) x[i] = term(as_real(i));
  return x;
}

double direct(const Sequence& x, const Sequence& y, Index k) {
  CompensatedSum sum;
  const Range terms = overlap({0, std::ssize(x)}, {k + 1 - std::ssize(y), k + 1});
  for (Index i = terms.begin; i < terms.end; ++i) sum += x[i] * y[k - i];
  return sum.value();
}

TEST_CASE("a convolution by blocks has the relative accuracy of the direct sums") {
  const std::vector<Sequence> shapes{
      sequence(5000, [](double i) { return std::exp(-(i - 2000) * (i - 2000) / 3e4); }),
      sequence(3001, [](double i) { return std::pow(1 + i, -8); }),
      sequence(4100, [](double i) { return (i < 100 ? 1.0 : 1e-90) + (i > 4000 ? 1e-40 : 0); }),
      sequence(2500, [](double i) { return std::fmod(i, 700) < 50 ? std::exp(-i / 20) : 0.0; }),
      sequence(1, [](double) { return 0.5; })};
  const Options options;
  Job job(options);
  for (const Sequence& x : shapes) {
    for (const Sequence& y : shapes) {
      const Index first = std::ssize(y) / 3;
      Sequence out(x.size() + y.size() - as_size(first));  // One past the last product.
      REQUIRE(convolve(x, y, first, out, 0, job) == Accuracy::pointwise);
      double excess = 0;
      for (Index k = std::ssize(out) - 1; k >= 0; k -= 37) {
        const double truth = direct(x, y, first + k);
        excess = std::max(excess, std::abs(out[k] - truth) - kConvolutionError * truth);
      }
      CHECK(excess == 0);
    }
  }
}

TEST_CASE("a long comb keeps the relative accuracy of its teeth") {
  constexpr Index kPeriod = 16;
  const Sequence comb = sequence(
      1 << 19, [](double i) { return std::fmod(i, kPeriod) == 0 ? std::exp(-i / 1e4) : 0.0; });
  const Options options;
  Job job(options);
  Sequence out(comb.size());
  REQUIRE(convolve(comb, comb, 0, out, 0, job) == Accuracy::peakwise);
  double error = 0;
  for (Index k = 0; k < std::ssize(out); ++k) {
    const Index teeth = k / kPeriod;
    const double tooth = as_real(teeth + 1) * std::exp(-as_real(teeth * kPeriod) / 1e4);
    error = std::max(error, std::abs(out[k] / tooth - (k % kPeriod == 0 ? 1 : 0)));
  }
  CHECK(error < 1e-13);
}

}  // namespace
}  // namespace mpmrf::detail
