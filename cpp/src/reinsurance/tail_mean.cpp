#include "reinsurance/tail_mean.hpp"

#include <ranges>

#include "numeric/refine.hpp"
#include "reinsurance/rendered_law.hpp"

namespace mpmrf::detail {

double tail_mean(const Cover& cover, double level, double most, Job& job) {
  constexpr double kRoom = 1.1;  // The lattice goes a little beyond the bound.
  const double q = 1 - level;
  // The result of a level is its number of points.
  const auto on_lattice = [&](Index points) -> Level<Index> {
    RenderedLaw law(cover.render(std::max(kRoom * most, 16 * cover.unit()), points, points,
                                 cover.floor(), job));
    const auto above = [&](Index i) { return i < 0 ? 1 : law.tail(Quantity::sf, i); };
    const Index k = *std::ranges::partition_point(std::views::iota(Index{0}, law.top() - 2),
                                                  [&](Index i) { return above(i) > q; });
    const double x = as_real(k) * law.step();
    const double tvar = x + (cover.mean_above(law.rendering, k, job) - x * above(k)) / q;
    // Only the mass next to x can be put on the wrong side of it, and then by about a step.
    const double doubt = law.step() * std::min(1.0, (above(k - 2) - above(k + 1)) / q);
    const double allowed = cover.gross().rtol * tvar / 2;
    return {.result = points,
            .figure = tvar,
            .allowed = allowed,
            .final = law.rendering.exact(),
            .resolved = doubt <= allowed};
  };
  const auto next = [&](const Level<Index>* coarse) {
    if (coarse) return on_lattice(more_points(coarse->result));
    // A loose bound would waste most of the points, so the coarsest lattices tighten it.
    Level<Index> first = on_lattice(kFewestPoints);
    while (!first.final && first.figure < most / 2) {
      most = std::max(kRoom * first.figure, most / 16);
      first = on_lattice(kFewestPoints);
    }
    return first;
  };
  return refine<Index>(next).figure;
}

}  // namespace mpmrf::detail
