#include "total/treaty/treaty_tails.hpp"

#include <ranges>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kDeepFloor = 1e-300;

/// The octave whose lattice has x well within it.
int octave_of(double x) { return static_cast<int>(std::ceil(std::log2(x / 0.9))); }

[[noreturn]] void refuse(const std::string& what) {
  throw LimitError("under reinsurance, rounding hides the total's " + what);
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

auto TreatyTails::lattice(int octave, Index points, bool deep, Job& job) -> Shared {
  constexpr Index kMostKept = 1 << 22;
  const std::tuple key(octave, points, deep);
  if (const auto found = kept_.find(key); found != kept_.end()) return found->second;
  if (std::abs(octave) > 400) refuse("law at " + to_text(std::exp2(octave)));
  if (kept_points_ > kMostKept) {
    kept_.clear();
    kept_points_ = 0;
  }
  // The first level is exact only where that costs no more.
  const double exact_floor = deep ? kDeepFloor : kExactFloor;
  const double floor = cover_.unit() == 0 ? kTailNoise : exact_floor;
  const auto made = std::make_shared<RenderedLaw>(
      cover_.render(std::max(std::exp2(octave), 8 * cover_.unit()), points,
                    points == kFewestPoints ? 4 * points : kMostExactPoints, floor, job));
  kept_points_ += made->top() + made->rendering.law.grids().pool.top;
  return kept_[key] = made;
}

/// Null if there is none. Where a deep one would be too long, it is the ordinary one.
auto TreatyTails::exact_lattice(double x, bool deep, Job& job) -> Shared {
  const double unit = cover_.unit();
  if (unit == 0 || x > unit * kMostExactPoints) return nullptr;
  for (const bool depth : {deep, false}) {
    Shared own = lattice(octave_of(std::max(x, 32 * unit)), 4 * kFewestPoints, depth, job);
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
    const bool sound = own->noise() <= 1e-9 * value;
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

double TreatyTails::refined_tail(Quantity quantity, double given, bool relative, Job& job) {
  double x = given;
  const double rtol = cover_.gross().rtol;
  Shared coarse = lattice(octave_of(x), kFewestPoints, false, job);
  for (Index points = more_points(kFewestPoints);; points = more_points(points)) {
    const Shared fine = lattice(octave_of(given), points, false, job);
    const double value = fine->tail_at(quantity, x);
    const double smaller = std::min(value, 1 - value);
    const double slack = kAgreement * rtol * smaller + 2 * (coarse->noise() + fine->noise());
    const auto [least, greatest] =
        std::minmax({coarse->tail_at(quantity, x * (1 - kAgreement * rtol)),
                     coarse->tail_at(quantity, x * (1 + kAgreement * rtol))});
    const Index k = fine->point(x);
    const bool smooth =
        fine->roughness(k) <= rtol / 4 * as_real(k) * fine->pmf(k) + slack / 4 + 64 * fine->noise();
    const bool resolved =
        smooth || fine->step() <= rtol * x / (fine->rendering.atom_at_knot ? 16 : 2);
    // An atom at x itself is not above x. A point just past it needs all of its spread below.
    const Range atom =
        cover_.outline().sharp > 0 ? fine->atom_at(k, 100 * rtol * smaller) : Range{};
    const bool on_atom = atom.size() > 1 && std::abs(atom.end - 1 - kSpread - k) <= kSpread / 2;
    if (resolved && on_atom && fine->step() > rtol * x / (2 * kSpread)) {
      x = given * (1 + rtol / 2);
    } else if (resolved && value >= least - slack && value <= greatest + slack) {
      if (relative && rtol * smaller < fine->noise()) refuse("tail at " + to_text(x));
      return std::clamp(value, 0.0, 1.0);
    }
    coarse = fine;
  }
}

/// The quantile on one lattice. If that is the wrong octave, changes it and returns nothing.
auto TreatyTails::find(Quantity side, double q, int& octave, Index points, Job& job)
    -> std::optional<Spot> {
  Shared own = lattice(octave, points, false, job);
  if (own->rendering.exact() && own->noise() > 1e-9 * q) own = lattice(octave, points, true, job);
  const auto reached = [&](Index k) {
    return side == Quantity::sf ? own->tail(side, k) <= q : own->tail(side, k) >= q;
  };
  const Index k =
      *std::ranges::partition_point(std::views::iota(Index{0}, own->top()), std::not_fn(reached));
  const bool exact = own->rendering.exact();
  const bool pilot = points == kFewestPoints;
  if (k + (exact ? 0 : 3 * kSpread) >= own->top()) {
    octave += pilot ? 2 : 1;
    return std::nullopt;
  }
  if (const int fit = octave_of(as_real(k + 1) * own->step());
      !exact && fit < octave - (pilot ? 0 : 1)) {
    octave = fit;
    return std::nullopt;
  }
  if (own->noise() > (exact ? 1e-8 : 10 * cover_.gross().rtol) * q && q < 1e-6 * 0.99)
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
  return change.largest_partial_mean(cover_.gross().sizes(first.detail, job)) <= 10 * allowed;
}

auto TreatyTails::settle(Quantity side, double q, bool weighted, Job& job) -> Spot {
  constexpr int kMostTries = 400;
  if (q > 0.5) {
    side = side == Quantity::sf ? Quantity::cdf : Quantity::sf;
    q = 1 - q;
  }
  const double rtol = cover_.gross().rtol;
  int octave = octave_of(cover_.ordinary(mean_) * 0.9);
  std::optional<Spot> coarse;
  Index points = kFewestPoints;
  for (int tries = 0; tries < kMostTries; ++tries) {
    std::optional<Spot> fine = find(side, q, octave, points, job);
    if (!fine) continue;
    const RenderedLaw& own = *fine->lattice;
    const Index k = fine->point;
    const auto agree = [&](double a, double b) {
      return a == b || std::abs(a - b) <= kAgreement * rtol * a;
    };
    // Points per tolerance. Where only the terms are off the lattice, more of them cost little.
    const bool spread = cover_.outline().step > 0 && fine->tied.size() > 1;
    const double enough = own.is_sharp(k) ? 0.1 : 2;
    const bool smooth = own.roughness(k) <= rtol / 4 * as_real(k) * own.pmf(k);
    const bool resolved = as_real(k) * rtol >= (spread ? 8 : enough) || smooth;
    const bool finer = coarse && own.step() < coarse->lattice->step() / 1.5;
    if (own.rendering.exact() || (finer && resolved && agree(fine->x, coarse->x) &&
                                  (!weighted || alike(*fine, *coarse, job))))
      return std::move(*fine);
    coarse = std::move(fine);
    points = more_points(points);
  }
  refuse("quantile with " + to_text(q) + " beyond it");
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
  if (own->noise() > 1e-9 * own->pmf(own->point(x))) own = exact_lattice(x, true, job);
  return cover_.weigh(own->rendering, {{own->point(x), {1}}, 0}, job);
}

double TreatyTails::stop_loss(double x, Job& job) {
  if (x >= cover_.most()) return 0;
  const auto premium = [&](RenderedLaw& own) {
    const Index k = own.point(x);
    return std::max(
        cover_.weigh(own.rendering, {{k + 1, {}}, 1}, job).mean - x * own.tail(Quantity::sf, k),
        0.0);
  };
  if (Shared own = exact_lattice(x, false, job)) {
    if (own->noise() > 1e-10 * own->tail(Quantity::sf, own->point(x)))
      own = exact_lattice(x, true, job);
    return premium(*own);
  }
  double coarse = premium(*lattice(octave_of(x), kFewestPoints, false, job));
  double before = std::numeric_limits<double>::infinity();
  for (Index points = more_points(kFewestPoints);; points = more_points(points)) {
    const Shared own = lattice(octave_of(x), points, false, job);
    const double fine = premium(*own);
    const double change = std::abs(fine - std::exchange(coarse, fine));
    // Rounding may be the cause of a small change that has stopped falling.
    const bool stalls = change > std::exchange(before, change) / 3;
    const double noise = stalls ? own->noise() + 100 * kTailNoise : kTailNoise;
    if (change <= kAgreement * cover_.gross().rtol * fine + noise * (x + mean_)) return fine;
  }
}

}  // namespace mpmrf::detail
