#include "numeric/fourier.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

/// Just long enough to be split, into an odd number of rows and of columns.
constexpr Index kLongPeriod = Index{2} * 375 * 405;
constexpr Fourier::Shape kLongWhole{kLongPeriod, kLongPeriod / 2 + 1, kLongPeriod};
constexpr Fourier::Shape kLongChirp{10'000'000, 60'000, 72'000};
static_assert(kLongPeriod > 2 * kShortTransform);
static_assert(kLongChirp.frequencies + kLongChirp.block > kShortTransform);

constexpr double kRatio = 0.98;

std::vector<double> geometric() {
  std::vector<double> x{1};
  while (x.size() < 3000) x.push_back(x.back() * kRatio);
  return x;
}

TEST_CASE("every form of the transform gives that of a geometric sequence") {
  constexpr Index kFirst = 7;
  const Options options;
  Job job(options);
  for (const Fourier::Shape shape : {Fourier::Shape{4000, 100, 4000},
                                     {4000, 2001, 4000},
                                     {1'000'000, 100, 1024},
                                     {1'000'000, 700, 1024},
                                     kLongWhole,
                                     kLongChirp}) {
    Fourier grid(shape, job);
    const std::vector<Complex> spectrum = grid.forward(geometric(), kFirst, shape.frequencies, job);
    double worst = 0;
    for (Index f = 0; f < shape.frequencies; ++f) {
      const double angle = -2 * std::numbers::pi * as_real(f) / as_real(shape.period);
      const Complex sum = std::polar(1.0, kFirst * angle) / (1.0 - std::polar(kRatio, angle));
      worst = std::max(worst, std::abs(spectrum[f] - sum));
    }
    CHECK(worst < 1e-12);
  }
}

TEST_CASE("the inverse of one frequency is a cosine, on any block of any period") {
  const Options options;
  Job job(options);
  for (const Fourier::Shape shape :
       {Fourier::Shape{Index{1} << 39, 900, 1024}, {4000, 2001, 4000}, kLongWhole, kLongChirp}) {
    const Fourier grid(shape, job);
    const Index first = 3 * (shape.period / 4) + 5;
    const Index top = shape.frequencies - 1;
    std::vector<Complex> spectrum(as_size(shape.frequencies));
    for (const Index f : {Index{0}, Index{800}, top}) spectrum[f] = 1 / grid.inverse_weight(f);
    const std::vector<double> x = grid.inverse(spectrum, first, job);
    double worst = 0;
    for (Index j = 0; j < shape.block; ++j) {
      const auto wave = [&](Index f) {
        return std::cos(2 * std::numbers::pi * as_real(f * (first + j) % shape.period) /
                        as_real(shape.period));
      };
      worst = std::max(worst, std::abs(x[j] - (1 + wave(800) + wave(top))));
    }
    CHECK(worst < 1e-14);
  }
}

TEST_CASE("a long convolution with a spike is a shift, in the same bits on any number of threads") {
  constexpr Index kLength = 540 * Index{512};  // Frequency n / 4 is its own partner.
  constexpr Index kShift = 100'003;
  const auto value = [](Index j) { return as_real(j * j % 1009) / 1009; };
  const auto shifted = [&](unsigned threads) {
    const Options options{.threads = threads};
    Job job(options);
    std::vector<double> x(kLength);
    for (Index j = 0; j < kLength; ++j) x[j] = value(j);
    std::vector<double> spike(kLength);
    spike[kShift] = 1;
    convolve_cyclic(x, spike, job);
    return x;
  };
  const std::vector<double> x = shifted(1);
  double worst = 0;
  for (Index j = 0; j < kLength; ++j) {
    worst = std::max(worst, std::abs(x[(j + kShift) % kLength] - value(j)));
  }
  CHECK(worst < 4e-15);
  CHECK(x == shifted(3));
}

TEST_CASE("a long transform can be cancelled halfway, or refused its memory, and repeated") {
  for (const Fourier::Shape shape : {kLongWhole, kLongChirp}) {
    int reports = 0;
    int last = -1;
    Options options{.threads = 1, .progress = [&](auto, auto) { return ++reports != last; }};
    Job job(options, {});
    Fourier grid(shape, job);
    reports = 0;
    const std::vector<Complex> spectrum = grid.forward(geometric(), 0, 1000, job);
    CHECK(reports > 40);

    last = reports + reports / 2;
    CHECK_THROWS_AS((void)grid.forward(geometric(), 0, 1000, job), Cancelled);
    options.max_memory = 1'000'000;
    CHECK_THROWS_AS((void)grid.forward(geometric(), 0, 1000, job), LimitError);
    options.max_memory = 0;
    CHECK(grid.forward(geometric(), 0, 1000, job) == spectrum);
  }
}

}  // namespace
}  // namespace mpmrf::detail
