// A rendering, read at points: its tails, and where it is smooth or has an atom.
#pragma once

#include <ranges>

#include "law/method.hpp"
#include "numeric/compensated.hpp"
#include "reinsurance/cover.hpp"

namespace mpmrf::detail {

/// A lattice that is not exact spreads an atom over so many points on either side.
inline constexpr Index kSpread = 12;

class RenderedLaw {
 public:
  explicit RenderedLaw(Rendering made)
      : rendering(std::move(made)), heads_(rendering.tails.size()) {
    double sum = 0;
    for (Index k = 0; k < std::ssize(heads_); ++k) heads_[k] = sum += pmf(k);
  }

  [[nodiscard]] double step() const { return rendering.grid().step; }
  [[nodiscard]] Index top() const { return rendering.grid().top; }
  [[nodiscard]] double bytes() const {
    return 64 * as_real(top() + rendering.law.grids().pool.top);
  }
  [[nodiscard]] double noise() const { return rendering.law.noise() + rendering.doubt; }
  [[nodiscard]] Index point(double x) const { return rendering.grid().place(x).point; }

  [[nodiscard]] double pmf(Index k) const { return rendering.law.masses()[k]; }
  [[nodiscard]] double tail(Quantity side, Index k) const {
    const double sf = rendering.tails[k + 1];
    if (side == Quantity::sf) return sf < 0.5 ? sf : 1 - heads_[k];
    return sf < 0.5 ? 1 - sf : heads_[k];
  }

  /// What an atom or a kink near a point may change its tail by.
  [[nodiscard]] double roughness(Index k) const {
    if (rendering.exact() || k < 6 || k + 6 > top()) return 1;
    double most = 0;
    for (Index i = k - 4; i <= k + 4; ++i)
      most = std::max(most, std::abs(pmf(i - 1) - 2 * pmf(i) + pmf(i + 1)));
    return 16 * most;
  }

  /// Whether that is less than a move within the tolerance would change it by, and some `noise`.
  [[nodiscard]] bool is_smooth(Index k, double rtol, double noise = 0) const {
    return roughness(k) <= rtol / 4 * as_real(k) * pmf(k) + noise;
  }

  /// Where the law is smooth, each point's mass is spread over a step around it.
  [[nodiscard]] double tail_at(Quantity side, double x) const {
    const Index k = point(x + step() / 2);
    if (roughness(k) >= pmf(k)) return tail(side, point(x));
    const double rest = pmf(k) * (as_real(k) + 0.5 - x / step());
    return tail(side, k) + (side == Quantity::sf ? rest : -rest);
  }

  [[nodiscard]] double mass(Range points) const {
    return accurate_sum(points.size(), [&](Index i) { return pmf(points.begin + i); });
  }
  [[nodiscard]] bool is_sharp(Index k) const {
    return pmf(k) > 8 * std::max(pmf(k - 1), pmf(k + 1));
  }

  /// The points over which an atom of more than the `least` mass is spread, if k is among them;
  /// else k alone. The sums that make up an atom are spread unevenly, yet they are all tied.
  [[nodiscard]] Range atom_at(Index k, double least) const {
    if (rendering.exact() || roughness(k) < pmf(k)) return {k, k + 1};
    const Index peak = std::ranges::max(std::views::iota(k - kSpread, k + kSpread + 1), {},
                                        [&](Index i) { return pmf(i); });
    const Range near{std::max<Index>(peak - kSpread, 1), peak + kSpread + 1};
    const double around = mass({peak - 2 * kSpread, peak + 2 * kSpread + 1}) - mass(near);
    return mass(near) - around - (is_sharp(peak) ? pmf(peak) : 0) > least ? near : Range{k, k + 1};
  }

  Rendering rendering;

 private:
  std::vector<double> heads_;
};

}  // namespace mpmrf::detail
