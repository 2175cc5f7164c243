// The kernels for losses with no step, on every instruction set that this processor has.
#include "numeric/curve_kernels.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <span>
#include <vector>

#include "each_isa.hpp"
#include "numeric/panel.hpp"
#include "numeric/range.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {
namespace {

using Wide = std::complex<long double>;

std::vector<double> between(double low, double high, Index count, RandomStream& random) {
  std::vector<double> values(as_size(count));
  for (double& value : values) value = std::lerp(low, high, random.uniform());
  return values;
}

Wide point(const Line& line, Index k) {
  return {line.damping, 2 * std::numbers::pi_v<long double> * (line.first + k) / line.period};
}

Wide lane(const std::vector<double>& bundles, Index k) {
  const Index place = k / kLanes * kBundle + k % kLanes;
  return {bundles[place], bundles[place + kLanes]};
}

/// The largest distance of the bundles from truth(z, k), over the points of a line.
template <class Truth>
long double worst(const Line& line, const std::vector<double>& bundles, const Truth& truth) {
  long double most = 0;
  for (Index k = 0; k < line.bundles * kLanes; ++k) {
    const long double error = std::abs(lane(bundles, k) - truth(point(line, k), k));
    if (!(error <= most)) most = std::isnan(error) ? HUGE_VALL : error;
  }
  return most;
}

/// The integral of p(t) e^{-z y} over [from, to], where t runs from -1 to 1, by Simpson's rule.
template <class Polynomial>
Wide simpson(const Polynomial& p, Wide z, long double from, long double to) {
  constexpr int kSteps = 8000;
  const Wide turn = std::exp(-z * ((to - from) / kSteps));
  Wide wave = std::exp(-z * from);
  Wide sum;
  for (int i = 0; i <= kSteps; ++i, wave *= turn)
    sum += wave * (p(2.0L * i / kSteps - 1) * (i % kSteps == 0 ? 1 : 2 + 2 * (i % 2)));
  return sum * ((to - from) / kSteps / 3);
}

TEST_CASE("exps and logs are the standard library's") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& random) {
    const std::vector<double> x = between(-700, 700, 64 * kNodes, random);
    std::vector<double> y = x;
    own.exps(y.data(), std::ssize(y));
    std::vector<double> back = y;
    own.logs(back.data(), std::ssize(back));
    for (std::size_t i = 0; i < x.size(); ++i) {
      REQUIRE(std::abs(y[i] / std::exp(x[i]) - 1) < 5e-16);
      REQUIRE(std::abs(back[i] / std::log(y[i]) - 1) < 5e-16);
    }
    Panel ends{-HUGE_VAL, -800, 0, 800};
    own.exps(ends.data(), kNodes);
    CHECK(std::ranges::equal(std::span(ends).first(4), std::array{0.0, 0.0, 1.0, HUGE_VAL}));
  });
}

TEST_CASE("densities are those of the beta and gamma laws") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& random) {
    const std::vector<double> y = between(0.01, 7.9, 3 * kNodes, random);
    std::vector<double> logs(y.size());
    std::ranges::transform(y, logs.begin(), [](double x) { return std::log(x); });
    for (const bool bounded : {false, true}) {
      std::vector<double> out(y.size());
      own.densities(y.data(), logs.data(), std::ssize(y), 1.5, 0.125, bounded, -0.5, 2, out.data());
      for (std::size_t i = 0; i < y.size(); ++i) {
        const double second = bounded ? 1 / std::sqrt(1 - y[i] / 8) : std::exp(-y[i] / 8);
        CHECK(std::abs(out[i] / (std::pow(y[i], 1.5) * second * std::exp(2)) - 1) < 1e-14);
      }
    }
  });
}

TEST_CASE("polynomial, convert and power_sums are their plain sums") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& random) {
    const std::vector<double> powers = between(-1, 1, kNodes, random);
    const std::vector<double> x = between(1, 5, 3 * kNodes, random);
    const std::vector<double> w = between(0, 1, 3 * kNodes, random);
    for (const bool exponential : {false, true}) {
      std::vector<double> out(x.size());
      own.polynomial(powers.data(), 3, 0.5, exponential, x.data(), out.data(), std::ssize(x));
      for (std::size_t i = 0; i < x.size(); ++i) {
        double sum = 0;
        for (int n = 0; n < kNodes; ++n) sum += powers[n] * std::pow((x[i] - 3) / 2, n);
        CHECK(std::abs((exponential ? std::log(out[i]) : out[i]) - sum) < 1e-14);
      }
    }

    const std::vector<double> matrix = between(-1, 1, kNodes * kNodes, random);
    Panel out{};
    own.convert(powers.data(), matrix.data(), out.data());
    for (Index i = 0; i < kNodes; ++i) {
      double sum = 0;
      for (Index j = 0; j < kNodes; ++j) sum += powers[j] * matrix[j * kNodes + i];
      CHECK(std::abs(out[i] - sum) < 1e-14);
    }

    std::vector<double> sums(kNodes + 2, 1);
    own.power_sums(x.data(), w.data(), std::ssize(x), 0.25, sums.data());
    for (int n = 0; n < kNodes + 2; ++n) {
      double sum = 1;
      for (std::size_t i = 0; i < x.size(); ++i) sum += w[i] * std::pow(x[i] / 4, n);
      CHECK(std::abs(sums[n] / sum - 1) < 1e-14);
    }
  });
}

TEST_CASE("log_rule integrates a power") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& /*random*/) {
    const Panel powers{-6, -4};  // y^-2, about u = 3 in units of 2.
    Panel y{};
    Panel terms{};
    own.log_rule(powers.data(), 3, 0.5, panel_rules().gauss.data(), panel_rules().weights.data(),
                 2.5, 1.5, y.data(), terms.data());
    double sum = 0;
    double moment = 0;
    for (std::size_t i = 0; i < y.size(); ++i) {
      sum += terms[i];
      moment += terms[i] * y[i];
    }
    CHECK(std::abs(sum / (std::exp(-1) - std::exp(-4)) - 1) < 1e-14);
    CHECK(std::abs(moment - 3) < 1e-13);
  });
}

TEST_CASE("product adds a matrix product, for every number of rows") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& random) {
    constexpr Index kStride = 23;
    constexpr Index kInner = 19;
    constexpr Index kColumns = 2 * kBundle;
    const std::vector<double> b = between(0, 1, kStride * kColumns, random);
    const auto entry = [&](Index row, Index column) {
      return b[(column / kStrip * kStride + row) * kStrip + column % kStrip];
    };
    for (Index rows = 1; rows <= 15; ++rows) {
      const std::vector<double> a = between(0, 1, rows * kStride, random);
      std::vector<double> out(as_size(rows * kColumns + 1), 1);
      own.product(out.data(), a.data(), b.data(), rows, kInner, kStride, 2);
      for (Index i = 0; i < rows * kColumns; ++i) {
        double sum = 1;
        for (Index j = 0; j < kInner; ++j)
          sum += a[i / kColumns * kStride + j] * entry(j, i % kColumns);
        REQUIRE(std::abs(out[i] / sum - 1) < 1e-14);
      }
      CHECK(out.back() == 1);
    }
  });
}

TEST_CASE("waves sums the exponentials of atoms") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& random) {
    for (const Line& line : {Line{1.5, 10, 0, 9}, Line{0, 10, 96, 3}}) {
      const std::vector<double> y = between(0, 10, 11, random);
      const std::vector<double> w = between(0, 0.1, 11, random);
      std::vector<double> out(as_size(line.bundles * kBundle), 0);
      std::vector<double> moment = out;
      own.waves(line, y.data(), w.data(), std::ssize(y), out.data(), moment.data());
      const auto sum = [&](Wide z, bool weighted) {
        Wide all;
        for (std::size_t i = 0; i < y.size(); ++i) {
          const Wide wave = std::exp(-z * Wide(y[i]));
          all += Wide(w[i]) * (weighted ? Wide(y[i]) * wave : wave - 1.0L);
        }
        return all;
      };
      CHECK(worst(line, out, [&](Wide z, Index) { return sum(z, false); }) < 1e-13);
      CHECK(worst(line, moment, [&](Wide z, Index) { return sum(z, true); }) < 1e-12);
    }
  });
}

TEST_CASE("waves keeps the digits of a loss that is tiny beside the period") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& /*random*/) {
    const Line line{1.5, 10, 0, 8};
    constexpr double kTiny = 1e-20;
    constexpr double kWeight = 1 / kTiny;
    std::vector<double> out(as_size(line.bundles * kBundle), 0);
    own.waves(line, &kTiny, &kWeight, 1, out.data(), nullptr);
    CHECK(worst(line, out, [](Wide z, Index) { return -z; }) < 1e-12);
  });
}

TEST_CASE("by_parts integrates a polynomial under a fast wave") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& /*random*/) {
    const Line line{0.3, 10, 32, 1};
    std::array<double, 2 * kNodes> ends{};  // Of t^15.
    double derivative = 1;
    for (int n = 0; n < kNodes; derivative *= 15 - n++) {
      ends[n] = n % 2 == 0 ? -derivative : derivative;
      ends[kNodes + n] = derivative;
    }
    std::vector<double> out(kBundle, 0);
    own.by_parts(line, ends.data(), 1, 3, out.data());
    const auto power = [](long double t) { return std::pow(t, 15); };
    CHECK(worst(line, out, [&](Wide z, Index) { return simpson(power, z, 1, 3); }) < 1e-10);
  });
}

TEST_CASE("from_survival turns an exponential curve's integrals into its transforms") {
  for_each_isa(curve_kernels, [](const CurveKernels& own, RandomStream& /*random*/) {
    const Line line{0.3, 10, 32, 2};
    std::vector<double> plain(2 * kBundle);
    std::vector<double> weighted = plain;
    std::vector<double> out = plain;
    std::vector<double> moment = plain;
    for (Index k = 0; k < 2 * kLanes; ++k) {
      const std::complex<double> integral(1.0L / (1.0L + point(line, k)));
      const Index place = k / kLanes * kBundle + k % kLanes;
      plain[place] = integral.real();
      plain[place + kLanes] = integral.imag();
      weighted[place] = (integral * integral).real();
      weighted[place + kLanes] = (integral * integral).imag();
    }
    own.from_survival(line, plain.data(), weighted.data(), out.data(), moment.data());
    CHECK(worst(line, out, [](Wide z, Index) { return -z / (1.0L + z); }) < 1e-15);
    CHECK(worst(line, moment, [](Wide z, Index) { return std::pow(1.0L + z, -2); }) < 1e-15);
  });
}

TEST_CASE("a panel's transform is right for slow waves, for fast ones and across the switch") {
  const Line line{0.3, 10, 0, 2};
  const Panel legendre{0.5, -0.25, 0.125};
  const auto curve = [](long double t) { return 0.5L - t / 4 + (3 * t * t - 1) / 16; };
  for (const double to : {1.01, 1.3, 2.0, 4.0}) {
    CAPTURE(to);
    std::vector<double> one(2 * kBundle, 0);
    add_transform(legendre, 1, to, line, one.data());
    const std::vector<double> each = legendre_transforms(1, to, line);
    std::vector<double> sum(one.size(), 0);
    for (std::size_t i = 0; i < each.size(); ++i)
      sum[i % sum.size()] += legendre[i / sum.size()] * each[i];
    const auto truth = [&](Wide z, Index) { return simpson(curve, z, 1, to); };
    CHECK(worst(line, one, truth) < 1e-10);
    CHECK(worst(line, sum, truth) < 1e-10);
  }
}

}  // namespace
}  // namespace mpmrf::detail
