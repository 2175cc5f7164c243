#include "law/method_choice.hpp"

#include <algorithm>
#include <cmath>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

// Counts get a larger budget before the bands are tried, to keep the valleys of every model with up
// to 2,000 vertices and a mean of 100,000.
constexpr double kFirstForCounts = 8e9;
constexpr double kFirstForLosses = 3e8;

/// Up to this many terms, the rates of clusters keep their relative accuracy.
constexpr double kDirectRates = 2e10;

/// Past these the bands are faster by far.
constexpr Index kFirstDegree = 1 << 14;
constexpr double kFirstMean = 1 << 18;

/// For shorter losses the bands are quick enough.
constexpr Index kLongLoss = 1 << 10;

/// The same for a mixed total, which is much wider.
constexpr Index kFirstMixedPoints = 1 << 13;
constexpr double kFirstMixedMean = 1 << 11;

}  // namespace

MethodChoice::MethodChoice(const ClusterSum& sum) : sum_(sum) {
  whole_.cost = sum.exponent.cost(kLastPoint);
  if (const Index largest = sum.exponent.largest_of_many(); largest >= kLongLoss) {
    damped_points_ = largest;
  }
  const double most_mean = sum_.count.splits() ? kFirstMean : kFirstMixedMean;
  if (whole_.cost.degree > kFirstDegree || sum_.mean > most_mean) return;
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

std::optional<Answer> MethodChoice::by_damping(Quantity quantity, Index k, Index reach,
                                               const Demand& demand, Job& job) {
  constexpr double kTolerance = 2e-8;  // Even where a heavy tail allows more.
  const bool sensitivities = quantity == Quantity::stop_loss && demand.derivatives;
  const bool search = quantity == Quantity::cdf && demand.versus && as_real(2 * k) > sum_.mean;
  if (k >= reach || !(is_upper(quantity) || search) || sensitivities) return std::nullopt;
  DampedFft& damped = damped_.try_emplace(reach, sum_, reach, job).first->second;
  const Answer answer{damped.estimate(quantity, k, job), &damped};
  const double margin = std::min(1.0, kTolerance / demand.tolerance);
  return demand.met_by(answer.estimate, margin) ? std::optional(answer) : std::nullopt;
}

Guess MethodChoice::guess(Quantity side, double p, Job& job) {
  double point = sum_.mean;
  double stride = sum_.deviation;
  if (!sum_.count.splits() && is_upper(side) && p < 0.05) {  // Within the central band.
    point = std::max(point + 2 * stride, point * (1 + kLead * sum_.count.b) / 3 + 1);
  }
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
    const bool direct = whole_.cost.terms <= kDirectRates;
    job.require_memory(8 * whole_.cost.coefficients, "the total's clusters");
    clusters_ = sum_.exponent.by_size(
        direct ? Precision{.floor = deep_floor()} : sum_.exponent.peak_precision(), job);
  }
  return std::max(clusters_->rates().exact(size).value(), 0.0);
}

}  // namespace mpmrf::detail
