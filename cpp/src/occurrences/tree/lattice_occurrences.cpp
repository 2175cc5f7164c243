// Occurrences on a lattice: the coefficients of L, with all sizes from a horizon on counted at it.
#include <bit>

#include "clusters/contraction.hpp"
#include "clusters/marks.hpp"
#include "clusters/scalar_sweep.hpp"
#include "clusters/tree_exponent.hpp"
#include "clusters/twig.hpp"
#include "mpmrf/errors.hpp"
#include "occurrences/tree/tree_occurrences.hpp"
#include "runtime/cache.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

/// Horizons. Single losses take over from the second on, once they can.
constexpr Index kNearest = 1 << 8;
constexpr Index kAmple = 1 << 16;
constexpr Index kFarthest = 1 << 22;
/// They can if they miss this part of all occurrences, which is within the tolerance of exact
/// terms; or, where the sizes need not be exact, this part of those beyond the horizon.
constexpr double kLostRate = 1e-11;
constexpr double kCloseMatch = 1e-3;
constexpr double kNoRate = 1e-40;  // Far below any tail that is promised.

class LatticeOccurrences final : public TreeOccurrences {
 public:
  LatticeOccurrences(const Model& model, std::span<const Severity> severities, double rtol,
                     Job& job)
      : TreeOccurrences(rtol),
        marks_(severities),
        layout_(model, marks_.of_vertices(), job),
        plan_(layout_, marks_.unit() ? kTwigSize : 0, job) {
    const auto nothing = tabulated(marks_.size(), "occurrences", job, [&](std::size_t mark) {
      return NearOne<double>{-sf(mark, std::array{0.0}, job)[0]};
    });
    double sharp = 1;
    for (std::size_t mark = 0; mark < marks_.size(); ++mark) {
      const Loss& loss = marks_.loss(mark);
      if (loss.limited()) sharp = std::max(sharp, as_real(loss.top()) * marks_.scale(mark));
    }
    const double step = marks_.step();
    outline_ = {step, -exponent_of<double>(layout_.vertices, nothing), step, step * sharp};
  }

 private:
  struct Below {
    std::unique_ptr<Exponent> exponent;
    std::unique_ptr<BySize<double>> clusters;
    Sizes sizes;
    double coefficients;

    [[nodiscard]] double bytes() const { return 8 * coefficients; }
  };

  std::shared_ptr<Below> below(Index horizon, Job& job) {
    return kept_.get(horizon, [&] { return std::make_shared<Below>(sweep(horizon, job)); });
  }

  Below sweep(Index horizon, Job& job) const {
    constexpr double kDirectTerms = 2e9;  // About a second.
    job.require_memory(24 * as_real(std::min(horizon, marks_.top())) * as_real(std::ssize(marks_)),
                       "the severities", "give them a larger step, or none");
    std::vector<Mark> cut;
    double mean = 0;
    double lost = 0;
    for (std::size_t mark = 0; const double rate : layout_.rates_by_mark()) {
      cut.push_back(marks_.capped(mark, std::min(horizon, marks_.top()), job));
      mean += rate * moments_of(cut.back()).mean;
      lost += rate > 0 ? rate * marks_.excess(mark, std::min(horizon, marks_.top()), job) : 0;
      ++mark;
    }
    Below own{tree_exponent(layout_, plan_, std::move(cut), 1), nullptr, {}, 0};
    const RatesCost cost = own.exponent->cost(horizon);
    own.coefficients = cost.coefficients;
    job.require_memory(own.bytes(), "the total's clusters",
                       "give the severities a larger step, or none");
    const bool direct = cost.terms <= kDirectTerms;
    own.clusters = own.exponent->by_size({.floor = direct ? deep_floor() : Extended(1e-60),
                                          .products = direct ? Products::direct : Products::blocks,
                                          .top = horizon},
                                         job);

    const Polynomial<double>& rates = own.clusters->rates();
    CompensatedSum within;
    for (Index j = std::max<Index>(rates.window.begin, 1); j < rates.window.end; ++j) {
      const double rate = rates.exact(j).value();
      const double size = in_money(as_real(j), marks_.step());
      within += rate * as_real(j);
      if (j < horizon && rate > 0) own.sizes.cells.push_back({size, size, rate});
    }
    own.sizes.end = in_money(as_real(horizon), marks_.step());
    own.sizes.rate_beyond = rates.exact(horizon).value();
    const double most = own.sizes.rate_beyond * as_real(std::ssize(layout_.lam)) *
                        as_real(std::min(2 * horizon, marks_.top()));
    own.sizes.excess_beyond = (lost + std::clamp(mean - within.value(), 0.0, most)) * marks_.step();
    return own;
  }

  Sizes near_sizes(const Need& need, Job& job) override {
    const double wanted = std::min(need.highest / marks_.step() + 2, as_real(kFarthest));
    const Index enough =
        std::max(static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(wanted))), kNearest);
    for (Index horizon = need.exact ? enough : std::min(enough, kAmple);; horizon *= 2) {
      const auto own = below(horizon, job);
      const Sizes& sizes = own->sizes;
      const auto single = [&] {
        const double off = mismatch(sizes, job);
        return sizes.rate_beyond * off < kLostRate * outline_.rate ||
               (off < kCloseMatch && (!need.exact || horizon == kFarthest));
      };
      if (sizes.end > need.highest || sizes.rate_beyond < kNoRate ||
          (sizes.end > outline_.sharp && single()))
        return sizes;
      if (horizon == kFarthest) {
        throw LimitError("the occurrences would need more than " + to_text(kFarthest) +
                         " points; give the severities a larger step, or none");
      }
    }
  }

  // The sweep takes no negative weights, so each sign has its own.
  NearShares near_shares(const Weights& weights, const Need& /*need*/, double end,
                         Job& job) override {
    const auto kept = below(std::llround(end / marks_.step()), job);
    BySize<double>& clusters = *kept->clusters;
    const std::vector<double> per_unit = weights.per_unit(
        tabulated(as_size(clusters.rates().window.end), "occurrences", job,
                  [&](std::size_t j) { return in_money(static_cast<double>(j), marks_.step()); }));
    std::vector<double> shares(layout_.lam.size());
    for (const double sign : {1.0, -1.0}) {
      if (std::ranges::none_of(per_unit, [&](double x) { return sign * x > 0; })) continue;
      const auto part = tabulated(per_unit.size(), "occurrences", job, [&](std::size_t j) {
        return Extended(std::max(sign * per_unit[j], 0.0));
      });
      std::vector<double> own(shares.size());
      clusters.differentiate(
          part, {.report = [&](Vertex p, const Partials& x) { own[p] = x.share.value(); }}, job);
      for (std::size_t p = 0; p < own.size(); ++p) shares[p] += sign * own[p] * marks_.step();
    }
    return {std::move(shares), end};
  }

  [[nodiscard]] const Layout& layout() const override { return layout_; }

  std::vector<double> sf(std::size_t mark, std::span<const double> y, Job& job) const override {
    std::vector<double> steps(y.size());
    std::ranges::transform(y, steps.begin(),
                           [&](double at) { return in_steps(at, marks_.step()); });
    return marks_.sf(mark, steps, job);
  }

  double excess(std::size_t mark, double y, Job& job) const override {
    const double steps = std::round(y / marks_.step());
    if (steps >= as_real(kLastPoint / 2) && !marks_.loss(mark).limited()) {
      throw LimitError(
          "the answer depends on losses of more than 2^52 steps; give the severities no step");
    }
    if (steps >= as_real(marks_.top())) return 0;
    return marks_.excess(mark, static_cast<Index>(steps), job) * marks_.step();
  }

  Marks marks_;
  Layout layout_;
  Contraction plan_;
  Cache<Index, Below> kept_;
};

}  // namespace

std::unique_ptr<Occurrences> lattice_occurrences(const Model& model,
                                                 std::span<const Severity> severities, double rtol,
                                                 Job& job) {
  return std::make_unique<LatticeOccurrences>(model, severities, rtol, job);
}

}  // namespace mpmrf::detail
