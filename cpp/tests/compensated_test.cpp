#include "numeric/compensated.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <limits>
#include <random>

namespace mpmrf::detail {
namespace {

TEST_CASE("a multiply-add rounds once, as whole numbers do, at any scale") {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): the same cases at every run
  const auto draw = [&](int bits) {
    return static_cast<std::int64_t>(random() >> (63 - bits)) - (std::int64_t{1} << bits);
  };
  int wrong = 0;
  for (int i = 0; i < 20'000; ++i) {
    const std::int64_t a = draw(31);
    const std::int64_t b = draw(31);
    const auto product = static_cast<std::int64_t>(static_cast<double>(a * b));
    const std::int64_t c = i % 2 == 0 ? draw(i % 53) : -product;
    const auto up = static_cast<int>(draw(10) * 9 / 10);
    const int down = static_cast<int>(draw(6)) - (i % 3 == 0 ? up : up / 2);
    const auto scaled = [](std::int64_t n, int e) { return std::ldexp(static_cast<double>(n), e); };
    for (const auto form : {multiply_add, emulated_multiply_add}) {
      const double found = form(scaled(a, up), scaled(b, down), scaled(c, up + down));
      wrong += found == scaled(a * b + c, up + down) ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
}

TEST_CASE("a multiply-add is right at ties and at the ends of the range") {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr double kLargest = std::numeric_limits<double>::max();
  for (const auto form : {multiply_add, emulated_multiply_add}) {
    // 1.5 (1 + 2^-52) lies halfway between two doubles, so the least addend decides.
    for (const double nudge : {0x1p-200, 5e-324}) {
      CHECK(form(1.5, 1 + 0x1p-52, nudge) == 1.5 + 0x1p-51);
      CHECK(form(1.5, 1 + 0x1p-52, -nudge) == 1.5 + 0x1p-52);
    }
    CHECK(form(kLargest, 2, -kLargest) == kLargest);
    CHECK(form(kLargest, 2, 1) == kInfinity);
    CHECK(form(kLargest, 2, -kInfinity) == -kInfinity);
    CHECK(form(5e-324, 0x1p1000, 0x1p-74) == 0x1p-73);
    CHECK(form(1e-300, 1e-300, 1) == 1);
    CHECK(form(0, kLargest, 3) == 3);
    CHECK(std::isnan(form(0, kInfinity, 1)));
  }
}

}  // namespace
}  // namespace mpmrf::detail
