#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "joint/log_mass.hpp"
#include "joint/transition.hpp"
#include "sampling/hat.hpp"
#include "sampling/random.hpp"
#include "sampling/transition_table.hpp"

namespace mpmrf::detail {
namespace {

TEST_CASE("philox gives the known answers that its authors publish") {
  CHECK(philox({0, 0, 0, 0}, 0) == RandomBlock{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  CHECK(philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822) ==
        RandomBlock{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1});
}

/// The chance of acceptance must never exceed 1, nor fall below the squeeze where that is used.
template <class LogMass>
void check_hat(const Hat& hat, double largest, const LogMass& log_mass) {
  double highest = 0;
  double lowest = 1;
  for (int i = -4999; i < 5000; ++i) {
    const double u = i / 1e4;
    const double k = std::floor(hat.centre + hat.shift(u));
    const double chance =
        k < 0 || k > largest ? 0 : std::exp(log_mass(k)) * hat.slope(u) / hat.height;
    highest = std::max(highest, chance);
    if (std::abs(u) <= Hat::kSqueezed) lowest = std::min(lowest, chance);
  }
  CHECK(highest < 1);
  CHECK(lowest > hat.squeeze);
}

TEST_CASE("the hats and their squeezes enclose the Poisson and binomial laws") {
  for (int step = 0; step < 180; ++step) {
    const double mean = 10 * std::exp(std::pow(step, 3) / 2e5) + (step / 7.0);
    CAPTURE(mean);
    check_hat(poisson_hat(mean), 1e300, [&](double k) { return log_poisson(k, mean); });
    for (const double p : {0.5, 0.41, 0.2, 0.01}) {
      const double n = std::ceil(mean / p);
      const double peak = log_binomial(std::floor((n + 1) * p), n, p, 1 - p);
      check_hat(binomial_hat(n, p, 1 - p), n,
                [&](double k) { return log_binomial(k, n, p, 1 - p) - peak; });
    }
  }
}

TEST_CASE("a table inverts the transition law, far into its tail") {
  const Thinning edge = thinning(20, 30, 0.6);
  TransitionTable table;
  table.prepare(edge, 50);
  for (const int parent : {0, 1, 20, 50}) {
    double above = 0;
    for (int child = 200; above < 0.999; --child) {
      if (above > 1e-16) {
        CHECK(table.search(parent, above * (1 + 1e-3)) <= child);
        CHECK(table.search(parent, above * (1 - 1e-3)) > child);
      }
      above += std::exp(log_transition(edge, parent, child));
    }
  }
}

TEST_CASE("the guide agrees with a plain search at both ends of every byte") {
  TransitionTable table;
  for (const Thinning edge : {thinning(1, 1, 0.5), thinning(4, 1, 0.5), thinning(9, 9, 1),
                              thinning(100, 100, 0.1), root_thinning(0)}) {
    table.prepare(edge, 120);
    const std::uint8_t* guide = table.guide(120);
    int disagreements = 0;
    for (std::uint64_t cell = 0; cell < (121 << 8); ++cell) {
      const std::size_t parent = cell >> 8;
      for (const double u : {to_uniform(cell << 56), to_uniform(((cell + 1) << 56) - 1)}) {
        const std::uint8_t guided =
            guide[cell] == TransitionTable::kOpen
                ? table.search(parent, u, table.at_least(parent, static_cast<std::uint8_t>(cell)))
                : guide[cell];
        disagreements += guided == table.search(parent, u) ? 0 : 1;
      }
    }
    CHECK(disagreements == 0);
  }
}

}  // namespace
}  // namespace mpmrf::detail
