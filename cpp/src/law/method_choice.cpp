#include "law/method_choice.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "law/recursion/recursion.hpp"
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

/// Past these the bands are faster by far.
constexpr Index kFirstDegree = 1 << 14;
constexpr double kFirstMean = 1 << 18;

}  // namespace

MethodChoice::MethodChoice(const ClusterSum& sum) : sum_(sum) {
  whole_.cost = sum.exponent.cost(kLastPoint);
  if (whole_.cost.degree > kFirstDegree || sum_.mean > kFirstMean) return;
  const Budget budget{false, sum_.exponent.counts() ? kFirstForCounts : kFirstForLosses,
                      kFirstPoints};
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

Guess MethodChoice::guess(Quantity side, double p, Job& job) {
  double point = sum_.mean;
  double stride = sum_.deviation;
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
  Answer best;
  const auto met = [&] { return demand.met_by(best.estimate); };
  const auto first_recursion = [&] {
    Method& first = recursion(kLastPoint, false, job);
    best = {first.estimate(quantity, k, job), &first};
    return met() || recur(best, quantity, k, kLastPoint, {true, kFirstExact, kFirstPoints}, job);
  };
  const auto long_recursion = [&](bool exact, double terms) {
    return settled_at_length(best, quantity, k, demand, {exact, terms, kLastPoints}, job);
  };
  const auto tilted_fft = [&](bool costly) {
    tilts(job).improve(best, quantity, k, demand, costly, job);
    return met();
  };
  const auto whole_pmf = [&] {
    if (!floors_) floors_ = std::make_unique<FloorChoice>(sum_);
    return floors_->settle(best, quantity, k, demand, job);
  };
  const bool counts = sum_.exponent.counts();
  const bool relative = quantity != Quantity::pmf || demand.absolute.is_zero();

  // The methods in order, each after the condition on which it applies. All after the second are
  // for a valley, or a tail that one rare cluster makes: no tilt puts mass there.
  if (k < first_points_[is_upper(quantity) ? 1 : 0] && first_recursion()) return best;
  if (tilted_fft(false)) return best;
  if (long_recursion(false, kShort) || long_recursion(true, kLastExact)) return best;
  if (!demand.thorough || in_valley(best, quantity, k, sum_.mean, demand, job)) return best;
  if (sum_.count.splits() && whole_pmf()) return best;
  if (!counts && tilted_fft(true)) return best;
  if (relative && long_recursion(false, kLast)) return best;

  if (!relative && counts && best.method != nullptr && as_real(k) > sum_.mean + 1 &&
      !Demand().met_by(best.method->estimate(Quantity::sf, k, job))) {
    best.method = nullptr;  // Its error is not small beside anything that lies above k.
  }
  return best;
}

Index MethodChoice::pmf_from(Index k, std::span<double> out, Job& job) {
  if (sum_.mean == 0) return 0;
  const auto [method, end, margin] =
      k < first_points_[0] ? Stretch{&recursion(kLastPoint, false, job), first_points_[0]}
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
    return answer(quantity, k, demand, job).accepted(quantity, demand);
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

MethodChoice::Recursions& MethodChoice::recursions(Index top) {
  if (top == kLastPoint) return whole_;
  if (!capped_.contains(top)) capped_[top].cost = sum_.exponent.cost(top);
  return capped_[top];
}

bool MethodChoice::affordable(const RatesCost& cost, bool upper, Index k,
                              const Budget& budget) const {
  const double degree = as_real(cost.degree) / as_real(sum_.exponent.span());
  const double points =
      upper ? std::max(as_real(k), sum_.mean) + 8 * degree + 12 * sum_.deviation : as_real(k);
  return sum_.count.splits() && points <= as_real(budget.points) &&
         cost.terms + points * std::min(points / 2, degree) <= budget.terms;
}

/// Returns whether the recursion is within the budget.
bool MethodChoice::recur(Answer& answer, Quantity quantity, Index k, Index top,
                         const Budget& budget, Job& job) {
  if (!affordable(recursions(top).cost, is_upper(quantity), k, budget)) return false;
  Method& method = recursion(top, budget.exact, job);
  answer.consider(method.estimate(quantity, k, job), &method);
  return true;
}

Method& MethodChoice::recursion(Index top, bool exact, Job& job) {
  Recursions& own = recursions(top);
  std::unique_ptr<Method>& method = exact ? own.exact : own.fast;
  if (method) return *method;
  job.require_memory(own.cost.coefficients * (exact ? 16 : 8), "the total's clusters");
  if (exact) {
    method = std::make_unique<Recursion<Extended>>(sum_, top, job);
  } else {
    method = std::make_unique<Recursion<double>>(sum_, top, job);
  }
  return *method;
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
