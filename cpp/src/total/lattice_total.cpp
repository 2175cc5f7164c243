#include "total/lattice_total.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <ranges>

#include "clusters/tree_exponent.hpp"
#include "clusters/twig.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "severity/curve.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

/// Shorter severities are never cut.
constexpr Index kUncut = 1 << 14;
constexpr Index kNearestHorizon = 1 << 10;
constexpr Index kFarthestHorizon = 1 << 23;
/// Of the laws with horizons beyond this, few are kept at a time.
constexpr Index kLargeHorizon = 1 << 17;

/// The relative error that is accepted where an unlimited severity has been cut.
constexpr double kHeavyTolerance = 2e-7;

/// Losses this rare are cut even below the point that is asked for, if that is accurate enough.
constexpr double kRare = 1e-22;

[[noreturn]] void refuse(Quantity quantity, double point, const char* reason) {
  constexpr std::array kNames{"pmf", "cdf", "sf", "stop-loss premium"};
  throw LimitError(std::string("the total's ") + kNames[static_cast<int>(quantity)] + " at " +
                   to_text(point) + " " + reason);
}

std::optional<Reading> reading_of(Horizon& own, const Answer& answer, Quantity quantity,
                                  const Demand& demand) {
  const std::optional<Extended> value = answer.accepted(quantity, demand);
  return value ? std::optional(Reading{*value, answer.method, &own}) : std::nullopt;
}

}  // namespace

LatticeTotal::LatticeTotal(const Model& model, std::span<const Severity> severities, Job& job)
    : marks_(severities),
      layout_(model, marks_.of_vertices(), job),
      plan_(layout_, marks_.unit() ? kTwigSize : 0, job),
      count_{model.mixing() * model.mixing()},
      span_(marks_.unit() ? cluster_span(layout_) : 1),
      spread_(spread_of(layout_, marks_.moments(), count_.b, job)) {}

bool LatticeTotal::has_horizons() const { return marks_.top() > kUncut; }

/// The next number above k that has only `bits` significant bits.
Index LatticeTotal::horizon_above(Index k, int bits) const {
  const Index grain =
      std::max<Index>(static_cast<Index>(std::bit_floor(as_size(k))) >> (bits - 1), 1);
  return std::min(std::max((k / grain + 1) * grain, kNearestHorizon / bits), marks_.top());
}

Horizon& LatticeTotal::horizon(Index at, Job& job) {
  if (const auto found = horizons_.find(at); found != horizons_.end()) return *found->second;
  if (at > kFarthestHorizon) {
    throw LimitError("the severities would need more than " + to_text(kFarthestHorizon) +
                     " points");
  }
  job.require_memory(24 * as_real(at) * as_real(static_cast<Index>(marks_.size())),
                     "the severities");
  if (at > kLargeHorizon || horizons_.size() > 32) {
    std::erase_if(horizons_, [&](const auto& entry) {
      return entry.first > kLargeHorizon / 8 && !(std::has_single_bit(as_size(entry.first)) &&
                                                  entry.first > at && entry.first < 2 * at);
    });
  }

  std::vector<Mark> cut;
  std::vector<double> excess;
  Index faint = kLastPoint;
  for (std::size_t i = 0; i < marks_.size(); ++i) {
    const Mark& mark = cut.emplace_back(marks_.capped(i, at, job));
    excess.push_back(marks_.excess(i, at, job));
    if (marks_.loss(i).tabulated() || mark.back() > kFaintest) continue;
    const auto last =
        std::ranges::find_if(mark | std::views::reverse, [](double p) { return p > kFaintest; });
    faint = std::min<Index>(faint, last.base() - mark.begin());
  }
  Spread spread = spread_;
  if (at < marks_.top()) spread = spread_of(layout_, moments_of_each(cut, job), count_.b, job);
  auto made = std::make_unique<Horizon>(tree_exponent(layout_, plan_, std::move(cut), span_),
                                        count_, spread.mean / as_real(span_),
                                        std::sqrt(spread.variance) / as_real(span_));
  made->faint = faint;
  if (at < marks_.top()) {
    CompensatedSum total;
    for (std::size_t p = 0; p < layout_.lam.size(); ++p) {
      if (layout_.lam[p] > 0) total += layout_.lam[p] * excess[layout_.vertices[p].mark];
    }
    made->total_excess = total.value();
  }
  made->excess = std::move(excess);
  return *horizons_.emplace(at, std::move(made)).first->second;
}

Horizon& LatticeTotal::uncut(Job& job) {
  if (uncut_ == nullptr) uncut_ = &horizon(marks_.top(), job);
  return *uncut_;
}

const std::vector<LatticeTotal::Large>& LatticeTotal::large_losses(Job& job) {
  if (!large_.empty()) return large_;
  std::vector<Large> by_mark(marks_.size());
  for (std::size_t p = 0; p < layout_.lam.size(); ++p) {
    by_mark[layout_.vertices[p].mark].events += layout_.lam[p];
    by_mark[layout_.vertices[p].mark].clusters += layout_.vertices[p].fresh;
  }
  std::vector<double> powers;
  for (Index k = 1; k <= kFarthestHorizon; k *= 2) powers.push_back(as_real(k));
  std::vector<Large> large(powers.size());
  for (std::size_t mark = 0; mark < marks_.size(); ++mark) {
    const std::vector<double> sf = marks_.sf(mark, powers, job);
    for (std::size_t i = 0; i < large.size(); ++i) {
      large[i].events += std::max(by_mark[mark].events, 1.0) * sf[i];
      large[i].losses += by_mark[mark].events * sf[i];
      large[i].clusters += by_mark[mark].clusters * sf[i];
    }
  }
  return large_ = std::move(large);
}

// Roughly, the total passes a power of two when one loss bridges the gap from its mean.
bool LatticeTotal::is_likely_exceeded(Index point, double p) const {
  const auto rate_above = [&](double size) {
    const double octave = std::log2(std::max(size, 1.0));
    const auto i = static_cast<std::size_t>(octave);
    const double past = octave - std::floor(octave);
    return std::pow(large_[i].losses, 1 - past) * std::pow(large_[i + 1].losses, past);
  };
  double mean = large_[0].losses;
  for (Index k = 1; k < point; k *= 2) mean += as_real(k) * rate_above(1.5 * as_real(k));
  return mean >= as_real(point) || rate_above(as_real(point) - mean) > p;
}

// With horizons, a point costs more the further out it is, so the search comes from below: from
// where the losses above some size are enough to make the upper tail too large.
Guess LatticeTotal::guess(Quantity side, double p, Job& job) {
  if (!has_horizons()) return uncut(job).law.guess(side, p, job);
  Index below = 1;
  for (Index k = 1; const Large& above : large_losses(job)) {
    const double count = above.clusters;
    const double nearly = p > 1e-7 || is_upper(side) ? count - 6 * std::sqrt(count) : 0;
    const double least = as_real(k) * std::clamp(nearly, 1.0, as_real(kFarthestHorizon));
    if (count_.any(count) > (is_upper(side) ? p : 1 - p)) {
      below = std::max(below,
                       2 * static_cast<Index>(std::bit_floor(static_cast<std::uint64_t>(least))));
    }
    k *= 2;
  }
  if (marks_.size() < kManyMarks || !is_upper(side)) return {below - 1, below};
  // Each horizon on the way would cost a transform of every mark.
  while (below < kFarthestHorizon / 2 && is_likely_exceeded(below, p)) below *= 2;
  return {below - 1, std::max<Index>(below / 2 - 1, 1)};
}

std::optional<Reading> LatticeTotal::read_with_rare_losses_cut(Quantity quantity, Index k,
                                                               const Demand& demand, Job& job) {
  const auto& large = large_losses(job);
  const auto rare = std::ranges::find_if(large, [](Large above) { return above.events < kRare; });
  const Index at = std::max(Index{1} << (rare - large.begin()), kNearestHorizon);
  if (rare == large.end() || at > k || at >= marks_.top()) return std::nullopt;
  Horizon& own = horizon(at, job);
  const double cut = quantity == Quantity::stop_loss ? std::min(own.total_excess, 1e300) : kRare;
  Demand above_the_cut = demand;
  above_the_cut.absolute = std::max(demand.absolute, Extended(cut));
  const Answer answer = own.law.answer(quantity, k, above_the_cut, job);
  if (!demand.met_by(answer.estimate) || !demand.met_by({answer.estimate.value, cut}, kAmply)) {
    return std::nullopt;
  }
  return reading_of(own, answer, quantity, demand);
}

Reading LatticeTotal::read(Quantity quantity, Index k, const Demand& demand, Job& job) {
  std::optional<Reading> reading;
  if (!has_horizons()) {
    Horizon& own = uncut(job);
    reading = reading_of(own, own.law.answer(quantity, k, demand, job), quantity, demand);
  } else {
    // Far out, a tail is a single large loss. A tilt finds it only if the horizon is close behind,
    // but the slower methods do best with a horizon that many points share.
    const Index shared = horizon_above(k, 1);
    const Index close = horizon_above(k, 4);
    Demand quick = demand;
    quick.thorough = false;
    reading = read_with_rare_losses_cut(quantity, k, demand, job);
    if (!reading && close < shared) reading = read_below(shared, quantity, k, quick, job);
    if (!reading && close < shared) reading = read_below(close, quantity, k, quick, job);
    if (!reading) reading = read_below(shared, quantity, k, demand, job);
    if (!reading && close < shared) reading = read_below(close, quantity, k, demand, job);
  }
  if (!reading) {
    refuse(quantity, in_money(as_real(k), step()),
           "cannot be computed to the documented accuracy within the limits on work and memory");
  }
  if (k >= reading->horizon->faint && demand.absolute.is_zero() && quantity != Quantity::cdf &&
      reading->value < 1e20 * kFaintest) {
    refuse(quantity, in_money(as_real(k), step()),
           "may depend on single losses that are too rare for a double to hold their probability");
  }
  return *reading;
}

void LatticeTotal::pmf_from(Index k, std::span<double> out, Job& job) {
  while (!out.empty()) {
    const auto part = out.first(std::min<std::size_t>(out.size(), 4096));
    Index count = has_horizons() || out.size() == 1 ? 0 : uncut(job).law.pmf_from(k, part, job);
    if (count == 0) out[count++] = read(Quantity::pmf, k, {}, job).value.value();
    out = out.subspan(as_size(count));
    k += count;
    if (k % 64 < count) job.checkpoint("points", 0);
  }
}

Extended LatticeTotal::tail(Quantity side, Index k, const Demand& demand, Job& job) {
  const auto raw = [&](Index at, const Demand& its_demand) -> Plateaus::Raw {
    const Reading reading = read(side, at, its_demand, job);
    return {reading.value, reading.method};
  };
  const Plateaus::Raw own = raw(k, demand);
  if (demand.versus || own.value < demand.negligible || !Plateaus::is_flat(own, k, job)) {
    return own.value;
  }
  return (is_upper(side) ? sf_plateaus_ : cdf_plateaus_).level(own.value, k, raw, job);
}

std::optional<Reading> LatticeTotal::read_below(Index at, Quantity quantity, Index k, Demand demand,
                                                Job& job) {
  Horizon& own = horizon(at, job);
  if (!marks_.limited()) demand.tolerance = kHeavyTolerance;
  if (quantity == Quantity::stop_loss) {
    demand.absolute += std::min(own.total_excess, 1e300) * demand.tolerance / 100;
  }
  const Answer answer = own.law.answer(quantity, k, demand, job);
  const bool valleys = demand.thorough && marks_.limited();
  if (!valleys && !demand.met_by(answer.estimate)) return std::nullopt;
  return reading_of(own, answer, quantity, demand);
}

double LatticeTotal::cluster_rate(Index size, Job& job) {
  Horizon& own = has_horizons() ? horizon(horizon_above(size, 1), job) : uncut(job);
  return own.law.cluster_rate(size, job);
}

}  // namespace mpmrf::detail
