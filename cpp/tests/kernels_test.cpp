// Every instruction set that this processor has, against loops that are plainly right.
#include "numeric/kernels.hpp"

#include <doctest/doctest.h>

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include "clusters/layout.hpp"
#include "each_isa.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {
namespace {

using Complex = std::complex<double>;

std::vector<double> uniforms(Index count, RandomStream& random) {
  std::vector<double> values(as_size(count));
  for (double& value : values) value = random.uniform();
  return values;
}

TEST_CASE("slide is a correlation, for every length and overlap") {
  for_each_isa(kernels, [](const Kernels& own, RandomStream& random) {
    const auto up_to = [&](Index n) { return 1 + static_cast<Index>(random.below(as_size(n))); };
    for (int trial = 0; trial < 300; ++trial) {
      const Index count = up_to(150);
      const Index length = up_to(200);
      const Index width = up_to(130);
      const Index shift = up_to(length + width) - width;
      const Index step = trial % 2 == 0 ? 1 : -1;
      std::vector<double> padded = uniforms(length, random);
      padded.insert(padded.begin(), kPadding, 0);
      padded.insert(padded.end(), kPadding, 0);
      const std::vector<double> taps = uniforms(width, random);
      const double* tap = step > 0 ? &taps.front() : &taps.back();
      std::vector<double> out(as_size(count + 1), -1);
      own.slide({out.data(), count, &padded[kPadding], length, shift, tap, step, width, 0.5});

      double worst = 0;
      for (Index i = 0; i < count; ++i) {
        double sum = 0;
        for (Index j = 0; j < width; ++j) {
          const Index at = i + j + shift;
          if (at >= 0 && at < length) sum += tap[j * step] * padded[kPadding + at] / 2;
        }
        worst = std::max(worst, std::abs(out[i] - sum) - 1e-14 * sum);
      }
      CHECK(worst == 0);
      CHECK(out.back() == -1);
    }
  });
}

TEST_CASE("multiply is a matrix product") {
  for_each_isa(kernels, [](const Kernels& own, RandomStream& /*random*/) {
    constexpr Index kRows = 4;
    RandomStream random(2, 0, 0);
    const std::vector<double> a = uniforms(kRows * kLanes, random);
    const std::vector<double> b = uniforms(kLanes * kBundle, random);
    std::vector<double> out(kRows * kBundle);
    own.multiply(out.data(), a.data(), kRows, b.data());
    for (Index i = 0; i < kRows * kBundle; ++i) {
      double sum = 0;
      for (Index j = 0; j < kLanes; ++j)
        sum += a[i / kBundle * kLanes + j] * b[j * kBundle + i % kBundle];
      CHECK(out[i] == doctest::Approx(sum).epsilon(1e-14));
    }
  });
}

/// A random tree with two marks, and a bundle of points for each.
struct Sample {
  static constexpr Vertex kSize = 300;

  static Layout random_layout(RandomStream& random) {
    std::vector<Vertex> parents{kNone};
    std::vector<std::int32_t> kinds{0};
    for (Vertex v = 1; v < kSize; ++v) {
      parents.push_back(static_cast<Vertex>(random.below(as_size(v))));
      kinds.push_back(v % 2);
    }
    const Options options;
    Job job(options);
    return {Model(Tree::from_parents(parents), 1.0, uniforms(kSize - 1, random)), kinds, job};
  }

  static Complex lane(const std::vector<double>& bundles, Index bundle, Index i) {
    return {bundles[bundle * kBundle + i], bundles[bundle * kBundle + kLanes + i]};
  }

  Sample() {
    for (double& x : marks) x *= -0.1;
  }

  /// The sum of w_v eta_v, with one vertex and its mark changed.
  [[nodiscard]] Complex rates(Index i, Vertex changed, const SweepVertex& vertex,
                              Complex more) const {
    std::vector<Complex> products(kSize, 1.0);
    Complex sum = 0;
    for (Vertex p = kSize - 1; p >= 0; --p) {
      const SweepVertex& v = p == changed ? vertex : layout.vertices[p];
      const Complex eta = (1.0 + lane(marks, v.mark, i) + (p == changed ? more : 0)) * products[p];
      sum += v.fresh * eta;
      if (p > 0) products[layout.parent[p]] *= v.lost + v.theta * eta;
    }
    return sum;
  }

  RandomStream random{3, 0, 0};
  Layout layout = random_layout(random);
  std::vector<double> marks = uniforms(2 * kBundle, random);
  SweepTree tree{layout.vertices.data(), kSize, marks.data()};
};

TEST_CASE("sweep_up is the eta recursion") {
  const Sample sample;
  double rate = 0;
  for (const SweepVertex& v : sample.layout.vertices) rate += v.fresh;
  for_each_isa(kernels, [&](const Kernels& own, RandomStream& /*random*/) {
    std::vector<double> exponent(kBundle);
    own.sweep_up(sample.tree, exponent.data());
    for (Index i = 0; i < kLanes; ++i) {
      const Complex expected = sample.rates(i, kNone, {}, 0) - rate;
      CHECK(std::abs(Sample::lane(exponent, 0, i) - expected) < 1e-12);
    }
  });
}

// The sum is affine in each single input, so a difference of 1 is its derivative exactly.
TEST_CASE("sweep_down gives the derivatives in each vertex's inputs") {
  Sample sample;
  const std::vector<double> moments = uniforms(2 * kBundle, sample.random);
  const std::vector<double> weight = uniforms(kBundle, sample.random);
  for_each_isa(kernels, [&](const Kernels& own, RandomStream& /*random*/) {
    std::vector<double> tape(2 * kBundle * Sample::kSize);
    std::vector<double> out(4 * as_size(Sample::kSize));
    own.sweep_down(sample.tree, moments.data(), weight.data(), true, tape.data(), out.data());
    for (Vertex p = 0; p < Sample::kSize; p += 13) {
      std::array<SweepVertex, 4> changed{};
      changed.fill(sample.layout.vertices[p]);
      ++changed[1].theta;
      ++changed[2].lost;
      ++changed[3].fresh;
      for (std::size_t k = 0; k < 4; ++k) {
        double expected = 0;
        for (Index i = 0; i < kLanes; ++i) {
          const Complex more = k == 0 ? Sample::lane(moments, changed[0].mark, i) : 0;
          const Complex step = sample.rates(i, p, changed[k], more) - sample.rates(i, kNone, {}, 0);
          expected += (Sample::lane(weight, 0, i) * step).real();
        }
        CHECK(std::abs(out[4 * as_size(p) + k] - expected) < 1e-10);
      }
    }
  });
}

}  // namespace
}  // namespace mpmrf::detail
