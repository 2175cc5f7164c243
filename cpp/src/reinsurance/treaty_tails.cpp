#include "reinsurance/treaty_tails.hpp"

#include <ranges>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kDeepFloor = 1e-300;     // For the far tail of an exact lattice.
constexpr double kRarestLevel = 0.99e-6;  // No quantile nearer than this is refused.

/// A point is asked of the lattice of the first octave that has it within this part of its extent.
constexpr double kWellWithin = 0.9;

double octave_of(double x) { return std::ceil(std::log2(x / kWellWithin)); }

[[noreturn]] void refuse(const std::string& what) {
  throw LimitError("rounding hides the total's " + what);
}

}  // namespace

struct TreatyTails::Spot {
  Shared lattice;
  Index point;
  double x;
  Range tied;
  double tie;  ///< The part of their mass that belongs to the upper tail.
  std::optional<Weighted> weighted;
};

// The first level is exact only where that costs no more.
auto TreatyTails::lattice(Shape shape, Job& job) -> Shared {
  const double extent = std::exp2(shape.octave);
  if (std::abs(shape.octave) > std::log2(kMostAmount) + 64) refuse("law at " + to_text(extent));
  const Index exact_points = shape.points == kFewestPoints ? 4 * kFewestPoints : kMostExactPoints;
  return kept_.get(shape, [&] {
    return std::make_shared<RenderedLaw>(cover_.render(
        std::max(extent, 8 * cover_.unit()), shape.points, exact_points, shape.floor, job));
  });
}

/// Null if there is none. Where a deep one would be too long, it is the ordinary one.
auto TreatyTails::exact_lattice(double x, bool deep, Job& job) -> Shared {
  const double unit = cover_.unit();
  if (unit == 0 || x > unit * kMostExactPoints) return nullptr;
  for (const double floor : {deep ? kDeepFloor : kExactFloor, kExactFloor}) {
    Shared own = lattice({octave_of(std::max(x, 32 * unit)), 4 * kFewestPoints, floor}, job);
    if (own->rendering.exact()) return own;
  }
  return nullptr;
}

double TreatyTails::positive(Job& job) {
  if (positive_) return *positive_;
  const Treaty& treaty = cover_.treaty();
  const double plain = treaty.plain.last_below(0);
  const double retained = treaty.payout.last_below(0);
  if (const Shared exact = exact_lattice(0, false, job)) {
    positive_ = exact->tail(Quantity::sf, 0);
  } else if (std::isfinite(retained) && retained > 0 && treaty.plain.is_zero()) {
    const Cover pool = cover_.whole_pool();
    positive_ = TreatyTails(pool, 0).refined_tail(Quantity::sf, retained, false, job);
  } else if (std::isfinite(retained) && retained > 0 && plain > treaty.attachment) {
    const double little = treaty.payout(retained * (1 + cover_.gross().rtol / 64));
    positive_ = refined_tail(Quantity::sf, little, false, job);
  } else {
    const double size = retained == 0 ? std::min(plain, treaty.attachment) : plain;
    positive_ = cover_.gross().count().any(cover_.gross().rate_above(size, job));
  }
  return *positive_;
}

double TreatyTails::probability(Quantity quantity, double x, bool relative, Job& job) {
  const bool upper = quantity == Quantity::sf;
  const double most = cover_.most();
  if (x >= most && quantity != Quantity::pmf) return upper ? 0 : 1;
  if (quantity == Quantity::pmf) {
    const double steps = in_steps(x, cover_.unit());
    if (steps != std::floor(steps) || std::isinf(x) || steps > in_steps(most, cover_.unit()))
      return 0;
  }
  for (const bool deep : {false, true}) {
    const Shared own = exact_lattice(x, deep, job);
    if (!own) break;
    const Index k = own->point(x);
    const double value = quantity == Quantity::pmf ? own->pmf(k) : own->tail(quantity, k);
    const bool sound = own->noise() <= kExactRtol * value;
    const bool impossible =
        value == 0 &&
        own->noise() <= 1e-30 * std::min(own->tail(Quantity::cdf, k), own->rendering.tails[k]);
    if (sound || impossible || (deep && !relative)) return value;
    if (deep) refuse("probability at " + to_text(x));
  }
  if (quantity == Quantity::pmf) {
    throw LimitError("under reinsurance, the pmf at " + to_text(x) + " would need more than " +
                     to_text(kMostExactPoints) + " points; give the severities a larger step");
  }
  if (x == 0) return upper ? positive(job) : 1 - positive(job);
  return refined_tail(quantity, x, relative, job);
}

double TreatyTails::refined_tail(Quantity quantity, double asked, bool relative, Job& job) {
  double x = asked;
  const double rtol = cover_.gross().rtol;
  const auto level = [&](Index points, const Level<Shared>* coarse) -> Level<Shared> {
    const Shared own = lattice({octave_of(asked), points, cover_.floor()}, job);
    const double value = own->tail_at(quantity, x);
    const double smaller = std::min(value, 1 - value);
    const double allowed =
        kAgreement * rtol * smaller + 2 * (own->noise() + (coarse ? coarse->result->noise() : 0));
    const Index k = own->point(x);
    const bool resolved = own->is_smooth(k, rtol, allowed / 4 + 64 * own->noise()) ||
                          own->step() <= rtol * x / (own->rendering.atom_at_knot ? 16 : 2);
    // An atom at x itself is not above x. A point just past it needs all of its spread below.
    const Range atom = cover_.outline().sharp > 0 ? own->atom_at(k, 100 * rtol * smaller) : Range{};
    const bool on_atom = coarse && atom.size() > 1 &&
                         std::abs(atom.end - 1 - kSpread - k) <= kSpread / 2 &&
                         own->step() > rtol * x / (2 * kSpread);
    if (resolved && on_atom) x = asked * (1 + rtol / 2);
    const auto [least, most] = std::minmax({own->tail_at(quantity, x * (1 - kAgreement * rtol)),
                                            own->tail_at(quantity, x * (1 + kAgreement * rtol))});
    return {.result = own,
            .figure = value,
            .allowed = allowed,
            .resolved = resolved && !on_atom,
            .least = least,
            .most = most};
  };
  const Level<Shared> last = refine_lattice<Shared>(level);
  if (relative && rtol * std::min(last.figure, 1 - last.figure) < last.result->noise())
    refuse("tail at " + to_text(x));
  return std::clamp(last.figure, 0.0, 1.0);
}

/// Changes the octave, unless the lattice holds this point well.
bool TreatyTails::refit(Shape& shape, const RenderedLaw& own, Index point) {
  const bool pilot = shape.points == kFewestPoints;
  if (point + (own.rendering.exact() ? 0 : 3 * kSpread) >= own.top()) {
    shape.octave += pilot ? 2 : 1;
    return true;
  }
  const double fit = octave_of(as_real(point + 1) * own.step());
  if (own.rendering.exact() || fit >= shape.octave - (pilot ? 0 : 1)) return false;
  shape.octave = fit;
  return true;
}

/// The quantile on one lattice, whose octave is changed until it holds that well.
auto TreatyTails::find(Quantity side, double q, Shape& shape, Job& job) -> Spot {
  constexpr int kMostTries = 400;
  Shared own;
  Index k = 0;
  const auto reached = [&](Index i) {
    return side == Quantity::sf ? own->tail(side, i) <= q : own->tail(side, i) >= q;
  };
  for (int tries = 0;; ++tries) {
    if (tries == kMostTries) refuse("quantile with " + to_text(q) + " beyond it");
    own = lattice(shape, job);
    if (own->rendering.exact() && own->noise() > kExactRtol * q)
      own = lattice({shape.octave, shape.points, kDeepFloor}, job);
    k = *std::ranges::partition_point(std::views::iota(Index{0}, own->top()), std::not_fn(reached));
    if (!refit(shape, *own, k)) break;
  }
  if (own->noise() > 10 * (own->rendering.exact() ? kExactRtol : cover_.gross().rtol) * q &&
      q < kRarestLevel)
    refuse("quantile with " + to_text(q) + " beyond it");
  const auto part_of = [&](Range points) {
    return std::min(std::abs(q - own->tail(side, points.end - 1)) / own->mass(points), 1.0);
  };
  const double x = own->roughness(k) < own->pmf(k)
                       ? (as_real(k) + 0.5 - part_of({k, k + 1})) * own->step()
                       : in_money(as_real(k), own->step());
  const double least = 10 * cover_.gross().rtol * own->rendering.tails[k];
  const Range tied = cover_.outline().sharp > 0 ? own->atom_at(k, least) : Range{k, k + 1};
  return Spot{own, k, x, tied, part_of(tied), std::nullopt};
}

const Weighted& TreatyTails::weigh(Spot& spot, Job& job) const {
  if (!spot.weighted) {
    const Reward reward{{spot.tied.begin, std::vector(as_size(spot.tied.size()), spot.tie)}, 1};
    spot.weighted = cover_.weigh(spot.lattice->rendering, reward, job);
  }
  return *spot.weighted;
}

// What is wrongly tied with an atom leaves the mean as it is, but moves it between the sizes, and
// so between the vertices.
bool TreatyTails::alike(Spot& fine, Spot& coarse, Job& job) const {
  const Weighted& first = weigh(fine, job);
  const Weighted& second = weigh(coarse, job);
  const double allowed = kAgreement * cover_.gross().rtol * first.mean;
  if (first.mean != second.mean && !(std::abs(first.mean - second.mean) <= allowed)) return false;
  if (fine.tied.size() == 1) return true;
  Weights change = first.weights;
  change.add(second.weights, -1);
  double moved = 0;
  return std::ranges::all_of(change.terms(cover_.gross().sizes(first.need, job)),
                             [&](double term) { return std::abs(moved += term) <= 10 * allowed; });
}

/// The points below a quantile at which no atom can hide. Where only the terms are off the lattice,
/// more of them cost little.
double TreatyTails::enough_points(const Spot& spot) const {
  const double rtol = cover_.gross().rtol;
  if (cover_.outline().step > 0 && spot.tied.size() > 1) return 8 / rtol;
  const double spread = spot.lattice->rendering.slack == 0 ? cover_.spread() : 1;
  return (spot.lattice->is_sharp(spot.point) ? 0.1 : 2 * spread) / rtol;
}

// A rough law of exact sizes takes a last lattice of its own, once that is only a few times finer.
auto TreatyTails::finer_shape(Shape shape, const Spot& last) const -> Shape {
  constexpr double kMostGrowth = 12;
  constexpr double kRoom = 1.05;
  const Index points = more_points(shape.points);
  const double below = as_real(last.point);
  const double wanted = std::max(kRoom * enough_points(last), 4 * below);
  const bool fits = shape.points > kFewestPoints && cover_.unit() == 0 &&
                    last.lattice->rendering.slack == 0 &&
                    !last.lattice->is_smooth(last.point, cover_.gross().rtol) &&
                    below < enough_points(last) && wanted <= kMostGrowth * below;
  return fits ? Shape{std::log2(kRoom * last.x), static_cast<Index>(kRoom * wanted), shape.floor}
              : Shape{shape.octave, points, shape.floor};
}

auto TreatyTails::settle(Quantity side, double q, bool weighted, Job& job) -> Spot {
  if (q > 0.5) {
    side = side == Quantity::sf ? Quantity::cdf : Quantity::sf;
    q = 1 - q;
  }
  const double rtol = cover_.gross().rtol;
  Shape shape{octave_of(kWellWithin * cover_.ordinary(mean_)), kFewestPoints, cover_.floor()};
  if (cover_.unit() == 0 && rtol * q >= 1000 * kRoughNoise) shape.floor = kRoughNoise;
  const auto level = [&](Level<Spot>* coarse) -> Level<Spot> {
    if (coarse) shape = finer_shape(shape, coarse->result);
    Spot fine = find(side, q, shape, job);
    const RenderedLaw& own = *fine.lattice;
    const double x = fine.x;
    if (!coarse || own.rendering.exact()) return {std::move(fine), x, 0, own.rendering.exact()};
    const double finer = coarse->result.lattice->step() / own.step();
    // Among exact atoms the error falls as the step does, and this leaves half of the tolerance.
    const bool tiny_step = own.rendering.slack == 0 && own.step() * cover_.spread() <= rtol * x / 2;
    const double allowed = std::max(kAgreement, tiny_step ? (finer - 1) / 2 : 0) * rtol * x;
    const bool resolved =
        finer > 1.5 &&
        (as_real(fine.point) >= enough_points(fine) || own.is_smooth(fine.point, rtol)) &&
        (!weighted ||
         (std::abs(x - coarse->figure) <= allowed && alike(fine, coarse->result, job)));
    return {.result = std::move(fine), .figure = x, .allowed = allowed, .resolved = resolved};
  };
  return refine<Spot>(level).result;
}

double TreatyTails::quantile(Quantity side, double q, Job& job) {
  if (side == Quantity::sf ? q >= positive(job) : q <= 1 - positive(job)) return 0;
  return std::min(settle(side, q, false, job).x, cover_.most());
}

Weighted TreatyTails::worst(double probability, Job& job) {
  Spot spot = settle(Quantity::sf, probability, true, job);
  return weigh(spot, job);
}

Weighted TreatyTails::at(double x, Job& job) {
  Shared own = exact_lattice(x, false, job);
  if (own->noise() > kExactRtol * own->pmf(own->point(x))) own = exact_lattice(x, true, job);
  return cover_.weigh(own->rendering, {{own->point(x), {1}}, 0}, job);
}

double TreatyTails::stop_loss(double x, Job& job) {
  if (x >= cover_.most()) return 0;
  const auto premium = [&](RenderedLaw& own) {
    const Index k = own.point(x);
    return std::max(cover_.mean_above(own.rendering, k, job) - x * own.tail(Quantity::sf, k), 0.0);
  };
  if (Shared own = exact_lattice(x, false, job)) {
    if (own->noise() > kExactRtol / 10 * own->tail(Quantity::sf, own->point(x)))
      own = exact_lattice(x, true, job);
    return premium(*own);
  }
  // The result of a level is its change from the one before.
  const auto level = [&](Index points, const Level<double>* coarse) -> Level<double> {
    // An atom at x would blur the premium, so the later lattices have a point there. The first of
    // those errs otherwise than the one before, and might agree with it by chance.
    constexpr Index kFirstAligned = 16 * kFewestPoints;
    const bool aligned = cover_.outline().sharp > 0 && points >= kFirstAligned;
    const double octave = aligned ? std::log2(x / 0.75) : octave_of(x);
    const Shared own = lattice({octave, points, cover_.floor()}, job);
    const double fine = premium(*own);
    const double change = coarse ? std::abs(fine - coarse->figure) : kInfinity;
    // Rounding may be the cause of a small change that has stopped falling.
    const bool stalls = coarse && change > coarse->result / 3;
    const double noise = stalls ? own->noise() + 100 * kTailNoise : kTailNoise;
    return {.result = change,
            .figure = fine,
            .allowed = kAgreement * cover_.gross().rtol * fine + noise * (x + mean_),
            .resolved = !aligned || points > kFirstAligned};
  };
  return refine_lattice<double>(level).figure;
}

}  // namespace mpmrf::detail
