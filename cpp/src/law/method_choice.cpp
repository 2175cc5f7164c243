#include "law/method_choice.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

// Budgets are in multiplications. The vector kernel does about 2e10 a second, and 5e8 in extended
// range. Counts get more before the bands are tried, to keep the valleys of every model with up to
// 2,000 vertices and a mean of 100,000.
constexpr double kFirstForCounts = 8e9;
constexpr double kFirstForLosses = 3e8;
constexpr double kFirstExact = 5e7;
constexpr double kShort = 2e10;  // Before the whole pmf,
constexpr double kLast = 3e11;   // and where that is past its limits.
constexpr double kLastExact = 3e9;
constexpr Index kFirstPoints = Index{1} << 21;
constexpr Index kLastPoints = Index{1} << 23;

/// A mixed total is so much wider that the bands are faster beyond these points.
constexpr Index kFirstMixedPoints = Index{1} << 12;

/// A complement comes first only if it is this much better than the tolerance.
constexpr double kComplementMargin = 1.0 / 8;

/// Below this part of the tail's decay length, an upper tail takes many frequencies.
constexpr double kNearZero = 1.0 / 64;

/// Past these the bands are faster by far.
constexpr Index kFirstDegree = 1 << 14;
constexpr double kFirstMean = 1 << 18;

/// For shorter losses the bands are quick enough.
constexpr Index kLongLoss = 1 << 10;

}  // namespace

MethodChoice::MethodChoice(const ClusterSum& sum) : sum_(sum) {
  whole_.cost = sum.exponent.cost(kLastPoint);
  if (const Index largest = sum.exponent.largest_of_many(); largest >= kLongLoss) {
    damped_points_ = sum.count.splits() ? largest : 0;
  }
  if (whole_.cost.degree > kFirstDegree || sum_.mean > kFirstMean) return;
  const Budget budget{Way::fast, sum_.exponent.counts() ? kFirstForCounts : kFirstForLosses,
                      sum_.count.splits() ? kFirstPoints : kFirstMixedPoints};
  for (const bool upper : {false, true}) {
    Index& count = first_points_[upper ? 1 : 0];
    for (Index bit = kFirstPoints; bit > 0; bit /= 2) {
      if (affordable(whole_.cost, upper, count + bit - 1, budget)) count += bit;
    }
  }
}

TiltChoice& MethodChoice::tilts(Job& job) {
  if (!tilts_) tilts_ = std::make_unique<TiltChoice>(sum_, job);
  return *tilts_;
}

std::optional<Answer> MethodChoice::by_damping(Quantity quantity, Index k, const Demand& demand,
                                               Job& job) {
  constexpr double kTolerance = 2e-9;  // Even where a heavy tail allows more.
  const bool sensitivities = quantity == Quantity::stop_loss && demand.derivatives;
  const bool search = quantity == Quantity::cdf && demand.versus && as_real(2 * k) > sum_.mean;
  if (k >= damped_points_ || !(is_upper(quantity) || search) || sensitivities) return std::nullopt;
  if (!damped_) damped_ = std::make_unique<DampedFft>(sum_, damped_points_, job);
  const Answer answer{damped_->estimate(quantity, k, job), damped_.get()};
  const double margin = std::min(1.0, kTolerance / demand.tolerance);
  return demand.met_by(answer.estimate, margin) ? std::optional(answer) : std::nullopt;
}

Guess MethodChoice::guess(Quantity side, double p, Job& job) {
  double point = sum_.mean;
  double stride = sum_.deviation;
  if (!sum_.count.splits() && is_upper(side) && p < 0.05) point += 2 * stride;
  if (first_points_[1] == 0 && sum_.mean > 0 && p < 1e-4) {
    // Chernoff's bound is near enough for the search to stay within a band or two.
    const Cumulant centre = tilts(job).saddle(is_upper(side) ? 1 : -1, std::log(p), job);
    if (centre.tilt != 0) {
      point = std::max((centre.value - std::log(p)) / centre.tilt, 0.0);
      stride = 2 / std::abs(centre.tilt);
    }
  }
  const auto whole = [](double x) {
    return static_cast<Index>(std::min(x, as_real(kLastPoint / 4)));
  };
  return {whole(point), whole(stride + 1)};
}

Answer MethodChoice::answer(Quantity quantity, Index k, const Demand& demand, Job& job) {
  if (sum_.mean == 0) {
    const bool certain = quantity == Quantity::cdf || (quantity == Quantity::pmf && k == 0);
    return {{certain ? 1.0 : 0.0, 0.0}, nullptr};
  }
  const bool mixed_tail = !sum_.count.splits() && is_upper(quantity);
  Answer best;
  const auto met = [&] { return demand.met_by(best.estimate); };
  const auto first_recursion = [&] {
    Method& first = recursion(kLastPoint, Way::fast, job);
    best = {first.estimate(quantity, k, job), &first};
    return met() ||
           recur(best, quantity, k, kLastPoint, {Way::exact, kFirstExact, kFirstPoints}, job);
  };
  const auto long_recursion = [&](Way way, double terms) {
    return settled_at_length(best, quantity, k, demand, {way, terms, kLastPoints}, job);
  };
  const auto first_complement = [&] {
    Method& first = recursion(kLastPoint, Way::complement, job);
    best = {first.estimate(quantity, k, job), &first};
    return demand.met_by(best.estimate, kComplementMargin);
  };
  const auto tilted_fft = [&](bool costly) {
    tilts(job).improve(best, quantity, k, demand, costly, job);
    return met();
  };
  const auto rough_complement = [&] {
    Answer lower;
    tilts(job).improve(lower, Quantity::cdf, k, {.versus = 1 - *demand.versus}, false, job);
    best.consider({1.0 - lower.estimate.value, lower.estimate.error + 0x1p-52}, nullptr);
    return met();
  };
  const auto whole_pmf = [&] {
    if (!floors_) floors_ = std::make_unique<FloorChoice>(sum_);
    return floors_->settle(best, quantity, k, demand, job);
  };
  const bool counts = sum_.exponent.counts();
  const bool relative = quantity != Quantity::pmf || demand.absolute.is_zero();
  const bool near_zero = as_real(k) < kNearZero * sum_.count.b * sum_.mean;

  // The methods in order, each after the condition on which it applies. All after the FFT are
  // for a valley, or a tail that one rare cluster makes: no tilt puts mass there.
  if (mixed_tail && k < first_points_[0] && first_complement()) return best;
  if (k < first_points_[is_upper(quantity) ? 1 : 0] && first_recursion()) return best;
  if (mixed_tail && demand.versus && as_real(k) < sum_.mean && rough_complement()) return best;
  if (mixed_tail && near_zero && long_recursion(Way::complement, kShort)) return best;
  if (const auto damped = by_damping(quantity, k, demand, job)) return *damped;
  if (tilted_fft(false)) return best;
  if (long_recursion(Way::fast, kShort) || long_recursion(Way::exact, kLastExact)) return best;
  if (mixed_tail && long_recursion(Way::complement, kShort)) return best;
  if (!demand.thorough) return best;
  if (!sum_.count.splits() && counts && whole_.cost.degree <= kFirstDegree) {
    if (!long_recursion(Way::fast, kLast)) best.method = nullptr;  // No valley is let off.
    return best;
  }
  if (in_valley(best, quantity, k, sum_.mean, demand, job)) return best;
  if (sum_.count.splits() && whole_pmf()) return best;
  if (!counts && tilted_fft(true)) return best;
  if (relative && long_recursion(Way::fast, kLast)) return best;

  if (!relative && counts && best.method != nullptr && as_real(k) > sum_.mean + 1 &&
      !Demand().met_by(best.method->estimate(Quantity::sf, k, job))) {
    best.method = nullptr;  // Its error is not small beside anything that lies above k.
  }
  return best;
}

Index MethodChoice::pmf_from(Index k, std::span<double> out, Job& job) {
  if (sum_.mean == 0) return 0;
  const auto [method, end, margin] =
      k < first_points_[0] ? Stretch{&recursion(kLastPoint, Way::fast, job), first_points_[0]}
                           : tilts(job).stretch_from(k, job);
  Index count = 0;
  for (; count < std::min(end - k, std::ssize(out)); ++count) {
    const Estimate estimate = method->estimate(Quantity::pmf, k + count, job);
    if (!Demand().met_by(estimate, margin)) break;
    out[count] = std::max(estimate.value.value(), 0.0);
  }
  return count;
}

/// By the recursion on all clusters, or else on those capped just above k.
bool MethodChoice::settled_at_length(Answer& answer, Quantity quantity, Index k,
                                     const Demand& demand, const Budget& budget, Job& job) {
  if (k >= budget.points) return false;
  const auto settled_by = [&](Index top) {
    return recur(answer, quantity, k, top, budget, job) && demand.met_by(answer.estimate);
  };
  const auto top = static_cast<Index>(std::bit_ceil(as_size(k + 2))) * sum_.exponent.span();
  return settled_by(kLastPoint) || (top < whole_.cost.degree && settled_by(top));
}

// A share of losses that stays in doubt keeps its absolute accuracy.
void MethodChoice::differentiate(Method& method, const Functional& functional, const Wanted& wanted,
                                 Job& job) {
  Doubts doubtful = method.differentiate(functional, wanted, job);
  if (!doubtful) doubtful = sum_.exponent.positions(wanted);
  if (doubtful->empty()) return;
  Wanted rest = wanted;
  rest.positions = *doubtful;
  const auto ask = [&](Quantity quantity, Index k, const Demand& demand) {
    Answer found = answer(quantity, k, demand, job);
    if (found.method != nullptr) found.estimate = found.method->given_one(quantity, k, job);
    return found.accepted(quantity, demand);
  };
  if (const auto setting =
          FineSweep::setting_for(sum_.exponent, method.tilt(), functional, rest, job)) {
    if (fine_ && fine_->setting() != *setting) fine_.reset();
    if (!fine_) fine_ = std::make_unique<FineSweep>(sum_.exponent, *setting, job);
    if (fine_->differentiate(method, ask, functional, rest, job)) return;
  }
  if (wanted.parameters || sum_.exponent.counts()) {
    throw LimitError(
        "a vertex's clusters are too rare and large for its share or sensitivity to be computed "
        "this far out, within the limits on work and memory");
  }
}

// The recursion has no such derivative without cancellation, so it always comes from a band.
double MethodChoice::premium_by_mixing(Index k, Job& job) {
  if (sum_.count.splits() || k == 0 || sum_.mean == 0) return 0;
  const Demand demand{.tolerance = 1e-7, .derivatives = true};
  Answer best;
  tilts(job).improve(best, Quantity::stop_loss, k, demand, true, job);
  if (!demand.met_by(best.estimate)) {
    throw LimitError(
        "the sensitivity to mixing cannot be computed at this level, within the limits on work and "
        "memory");
  }
  return best.method == nullptr ? 0
                                : dynamic_cast<TiltedFft&>(*best.method).premium_by_mixing(k, job);
}

MethodChoice::Recursions& MethodChoice::recursions(Index top) {
  if (top == kLastPoint) return whole_;
  if (!capped_.contains(top)) capped_[top].cost = sum_.exponent.cost(top);
  return capped_[top];
}

bool MethodChoice::affordable(const RatesCost& cost, bool upper, Index k,
                              const Budget& budget) const {
  const double degree = as_real(cost.degree) / as_real(sum_.exponent.span());
  const double tail = 8 * degree + 12 * sum_.deviation + kNegligibleNats * sum_.count.b * sum_.mean;
  const double points =
      upper && budget.way != Way::complement ? std::max(as_real(k), sum_.mean) + tail : as_real(k);
  const double sums = sum_.count.splits() ? 1 : 2;
  return points <= as_real(budget.points) &&
         cost.terms + sums * points * std::min(points / 2, degree) <= budget.terms;
}

/// Returns whether the recursion is within the budget.
bool MethodChoice::recur(Answer& answer, Quantity quantity, Index k, Index top,
                         const Budget& budget, Job& job) {
  if (!affordable(recursions(top).cost, is_upper(quantity), k, budget)) return false;
  Method& method = recursion(top, budget.way, job);
  answer.consider(method.estimate(quantity, k, job), &method);
  return true;
}

Method& MethodChoice::recursion(Index top, Way way, Job& job) {
  Recursions& own = recursions(top);
  const auto made = [&]<class T>(std::unique_ptr<Recursion<T>>& method) -> Recursion<T>& {
    if (method) return *method;
    job.require_memory(own.cost.coefficients * sizeof(T), "the total's clusters");
    return *(method = std::make_unique<Recursion<T>>(sum_, top, job));
  };
  if (way == Way::exact) return made(own.exact);
  if (way == Way::fast) return made(own.fast);
  if (!own.complement) own.complement = std::make_unique<Complement>(sum_, made(own.fast));
  return *own.complement;
}

double MethodChoice::cluster_rate(Index size, Job& job) {
  if (size > whole_.cost.degree) return 0;
  if (!clusters_) {
    const bool direct = whole_.cost.terms <= kShort;
    job.require_memory(8 * whole_.cost.coefficients, "the total's clusters");
    clusters_ = sum_.exponent.by_size(
        direct ? Precision{.floor = deep_floor()} : sum_.exponent.peak_precision(), job);
  }
  return std::max(clusters_->rates().exact(size).value(), 0.0);
}

}  // namespace mpmrf::detail
