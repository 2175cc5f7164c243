#include "occurrences/occurrences.hpp"

#include "mpmrf/errors.hpp"
#include "numeric/refine.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {

// An atom at the size itself is not above it. It shows as a density that grows as the slack falls.
double Occurrences::rate_above(double size, Job& job) {
  if (size > kMostAmount) return 0;
  if (size < kLeastAmount) return outline_.rate;
  if (const double step = outline_.step; step > 0) {
    size = (std::floor(in_steps(size, step)) + 0.5) * step;
    return sizes({.lowest = size, .highest = size, .exact = true}, job).above(size);
  }
  constexpr double kFinalSlack = 3;    // In rtols.
  constexpr double kLeastAtom = 0.01;  // So much of the rate near the size may always be one.
  const double low = size * (1 - rtol_ / 2);
  const double high = size * (1 + rtol_ / 2);
  const auto near = [&](const Sizes& own) { return own.above(low) - own.above(high); };
  const auto level = [&](const Level<Sizes>* coarse) -> Level<Sizes> {
    const double slack = coarse ? coarse->result.slack / kSharper : 1;
    const Sizes own =
        sizes({.lowest = low, .highest = high, .stretches = {{size, size, slack * size}}}, job);
    if (own.slack < kFinalSlack * rtol_)
      return {.result = own,
              .figure = own.above(own.slack > 0 ? high : size),
              .allowed = 0,
              .final = true};
    const Sizes& before = coarse ? coarse->result : own;
    const double allowed = rtol_ / 2 * own.above(size) + before.doubt + own.doubt + kRateNoise;
    const double atom =
        std::max((near(own) - 2 * near(before)) * own.slack / rtol_, kLeastAtom * near(own));
    return {.result = own,
            .figure = own.above(size),
            .allowed = allowed,
            .resolved = own.slack < kNear && atom <= allowed,
            .least = own.above(high),
            .most = own.above(low)};
  };
  return refine<Sizes>(level).figure;
}

std::pair<double, double> Occurrences::search(double rate, Need need, Job& job) {
  constexpr double kRarestPromised = 1e-7;
  constexpr double kMostDoubt = 10;  // In rtols.
  constexpr double kWidening = 5;    // About one window of sizes.
  for (;;) {
    const Sizes own = sizes(need, job);
    if (own.rate_beyond > rate) {
      if (need.highest = own.end; own.end > kMostAmount) return {kInfinity, 0};
    } else if (outline_.step == 0 && own.above(need.lowest) <= rate) {
      if (need.lowest /= kWidening; need.lowest < kLeastAmount) return {0, 0};
    } else if (own.doubt > kMostDoubt * rtol_ * rate && rate < kRarestPromised) {
      throw LimitError("rounding hides the size of so rare an occurrence");
    } else {
      return {own.size_at(rate), own.slack};
    }
  }
}

// A level's result is its slack. The first finds the size, and the others sharpen its place.
double Occurrences::size_at(double rate, Job& job) {
  if (rate >= outline_.rate) return 0;
  if (rate == 0) return kInfinity;
  constexpr double kNarrowSlack = 8;  // In rtols.
  double wanted = 1;
  const auto level = [&](const Level<double>* coarse) -> Level<double> {
    Need need{.lowest = outline_.typical, .highest = outline_.typical, .exact = true};
    if (coarse) {
      if (coarse->result > 0) wanted = coarse->result / kSharper;
      const double reach = std::min(wanted, kNear) * coarse->figure;
      need = {.lowest = coarse->figure - reach, .highest = coarse->figure + reach};
      need.stretches = {{need.lowest, need.highest, wanted * coarse->figure}};
    }
    const auto [size, slack] = search(rate, std::move(need), job);
    // On an atom, the error is a third of the change. A wide slack may change little by chance.
    const double rtols = slack < kNarrowSlack * rtol_ ? 2 : 0.1;
    return {.result = slack,
            .figure = size,
            .allowed = rtol_ * size * rtols,
            .final = outline_.step > 0 || size == 0 || std::isinf(size),
            .resolved = wanted < 1 || slack == 0};
  };
  return refine<double>(level).figure;
}

}  // namespace mpmrf::detail
