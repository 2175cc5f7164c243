#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "numeric/extended.hpp"
#include "numeric/polynomial.hpp"

namespace mpmrf::detail {
namespace {

TEST_CASE("extended numbers keep their digits beyond the range of doubles") {
  const Extended tiny = Extended::exp(-1e6);
  CHECK(tiny.value() == 0);
  CHECK(tiny.log() == doctest::Approx(-1e6).epsilon(1e-15));
  CHECK((tiny * Extended::exp(1e6 + 1)).value() == doctest::Approx(std::numbers::e).epsilon(1e-15));
  CHECK(((tiny + tiny * 0.5) / tiny).value() == doctest::Approx(1.5).epsilon(1e-15));
  const std::vector<Extended> ascending{-1e300, -1.0, -tiny, 0.0, tiny, 5e-324, 1.0, 1.5, 2.0};
  for (std::size_t i = 0; i < ascending.size(); ++i) {
    for (std::size_t j = 0; j < ascending.size(); ++j) {
      CHECK((ascending[i] < ascending[j]) == (i < j));
    }
  }
}

TEST_CASE_TEMPLATE("squaring a coin's pgf gives the binomial law, to its last entry", T, double,
                   Extended) {
  const Options options;
  Job job(options);
  Ring<T> ring({.floor = Extended(1, -1100)}, job);
  Polynomial<T> power = ring.from(std::vector{0.5, 0.5});
  for (int i = 0; i < 10; ++i) power = ring.multiply(power, power);
  Extended expected(1, -1024);
  for (Index j = 0; j <= 1024; ++j) {
    CHECK((power.exact(j) / expected).value() == doctest::Approx(1).epsilon(1e-13));
    expected *= as_real(1024 - j) / as_real(j + 1);
  }
}

TEST_CASE("correlation is the transpose of multiplication, by FFT and under a cap too") {
  const auto wave = [](Index size, double speed) {
    std::vector<double> x(as_size(size));
    for (Index j = 0; j < size; ++j) x[j] = (2 + std::sin(speed * as_real(j))) / 4;
    return x;
  };
  const Options options;
  Job job(options);
  for (const Precision& precision :
       {Precision{.floor = 0.0}, Precision{.floor = 0.0, .products = Products::fft},
        Precision{.floor = 0.0, .top = 2500}}) {
    Ring<double> ring(precision, job);
    const Polynomial<double> x = ring.from(wave(2000, 0.3));
    const Polynomial<double> y = ring.from(wave(1500, 0.7));
    const Polynomial<double> weights =
        ring.from(wave(std::min<Index>(precision.top + 1, 3499), 1.1));
    const Extended forward = Ring<double>::inner(weights, ring.multiply(x, y));
    const Extended backward = Ring<double>::inner(ring.correlate(weights, y, x.window), x);
    CHECK((forward / backward).value() == doctest::Approx(1).epsilon(1e-13));
  }
}

}  // namespace
}  // namespace mpmrf::detail
