#include "total/law.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "mpmrf/errors.hpp"
#include "total/recursion.hpp"

namespace mpmrf::detail {
namespace {

// Budgets are in multiplications. The vector kernel does about 2e10 a second, and 5e8 in extended
// range. Counts get more before the bands are tried, to keep the valleys of every model with up to
// 2,000 vertices and a mean of 100,000.
constexpr double kFirstForCounts = 8e9;
constexpr double kFirstForLosses = 3e8;
constexpr double kFirstExact = 5e7;
constexpr double kShort = 2e10;  // Before the tables,
constexpr double kLast = 3e11;   // and where they are past their limits.
constexpr double kLastExact = 3e9;
constexpr Index kFirstPoints = Index{1} << 21;
constexpr Index kLastPoints = Index{1} << 23;

/// Past these the bands are faster by far.
constexpr Index kFirstDegree = 1 << 14;
constexpr double kFirstMean = 1 << 18;

}  // namespace

Law::Law(Process process, const Spread& spread)
    : process_(std::move(process)),
      mean_(spread.mean / as_real(process_.span)),
      deviation_(std::sqrt(spread.variance) / as_real(process_.span)) {
  whole_.cost = rates_cost(process_, kLastPoint);
  if (whole_.cost.degree > kFirstDegree || mean_ > kFirstMean) return;
  const Budget budget{false, process_.counts() ? kFirstForCounts : kFirstForLosses, kFirstPoints};
  for (const bool upper : {false, true}) {
    Index& count = first_points_[upper ? 1 : 0];
    for (Index bit = kFirstPoints; bit > 0; bit /= 2) {
      if (affordable(whole_.cost, upper, count + bit - 1, budget)) count += bit;
    }
  }
}

Bands& Law::bands(Job& job) {
  if (!bands_) bands_ = std::make_unique<Bands>(process_, deviation_, job);
  return *bands_;
}

Guess Law::guess(Quantity side, double p, Job& job) {
  double point = mean_;
  double stride = deviation_;
  if (first_points_[1] == 0 && mean_ > 0 && p < 1e-4) {
    // Chernoff's bound is near enough for the search to stay within a band or two.
    const Cumulant centre = bands(job).saddle(is_upper(side) ? 1 : -1, std::log(p), job);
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

Answer Law::answer(Quantity quantity, Index k, const Demand& demand, Job& job) {
  if (mean_ == 0) {
    const bool certain = quantity == Quantity::cdf || (quantity == Quantity::pmf && k == 0);
    return {{certain ? 1.0 : 0.0, 0.0}, nullptr};
  }
  Answer answer;
  if (k < first_points_[is_upper(quantity) ? 1 : 0]) {
    Method& first = whole_.fast ? *whole_.fast : recursion(kLastPoint, false, job);
    answer = {first.estimate(quantity, k, job), &first, first_points_[0]};
    if (demand.met_by(answer.estimate)) return answer;
    answer.until = 0;
    if (recur(answer, quantity, k, kLastPoint, {true, kFirstExact, kFirstPoints}, job)) {
      return answer;
    }
  }

  bands(job).improve(answer, quantity, k, demand, false, job);
  if (k < first_points_[0]) answer.until = 0;
  if (!demand.met_by(answer.estimate)) look_between_modes(answer, quantity, k, demand, job);
  return answer;
}

// For a valley, or a tail that one rare cluster makes: no tilt puts mass there.
void Law::look_between_modes(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                             Job& job) {
  const auto settled_by = [&](bool exact, double terms) {
    return settled_at_length(answer, quantity, k, demand, {exact, terms, kLastPoints}, job);
  };
  if (settled_by(false, kShort) || settled_by(true, kLastExact) || !demand.thorough ||
      in_valley(answer, quantity, k, mean_, demand, job)) {
    return;
  }
  if (!tables_) tables_ = std::make_unique<Tables>(process_, mean_, deviation_);
  if (tables_->settle(answer, quantity, k, demand, job)) return;
  if (!process_.counts()) {
    bands(job).improve(answer, quantity, k, demand, true, job);
    answer.until = 0;
    if (demand.met_by(answer.estimate)) return;
  }
  if (quantity != Quantity::pmf || demand.absolute.is_zero()) {
    settled_by(false, kLast);
  } else if (process_.counts() && answer.method != nullptr && as_real(k) > mean_ + 1 &&
             !Demand().met_by(answer.method->estimate(Quantity::sf, k, job))) {
    answer.method = nullptr;  // Its error is not small beside anything that lies above k.
  }
}

/// By the recursion on all clusters, or else on those capped just above k.
bool Law::settled_at_length(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                            const Budget& budget, Job& job) {
  if (k >= budget.points) return false;
  const auto settled_by = [&](Index top) {
    return recur(answer, quantity, k, top, budget, job) && demand.met_by(answer.estimate);
  };
  const auto top = static_cast<Index>(std::bit_ceil(as_size(k + 2))) * process_.span;
  return settled_by(kLastPoint) || (top < whole_.cost.degree && settled_by(top));
}

// A share of losses that stays in doubt keeps its absolute accuracy.
void Law::differentiate(Method& method, const Functional& functional, const Wanted& wanted,
                        Job& job) {
  const std::vector<Vertex> doubtful = method.differentiate(functional, wanted, job);
  if (doubtful.empty()) return;
  Wanted rest = wanted;
  rest.positions = doubtful;
  const auto ask = [&](Quantity quantity, Index k, const Demand& demand) {
    return answer(quantity, k, demand, job).accepted(quantity, demand);
  };
  if (const auto setting = FineSweep::setting_for(process_, method.tilt(), functional, rest, job)) {
    if (fine_ && fine_->setting() != *setting) fine_.reset();
    if (!fine_) fine_ = std::make_unique<FineSweep>(process_, *setting, job);
    if (fine_->differentiate(method, ask, functional, rest, job)) return;
  }
  if (wanted.parameters || process_.counts()) {
    throw LimitError(
        "a vertex's clusters are too rare and large for its share or sensitivity to be computed "
        "this far out, within the limits on work and memory");
  }
}

Law::Recursions& Law::recursions(Index top) {
  if (top == kLastPoint) return whole_;
  if (!capped_.contains(top)) capped_[top].cost = rates_cost(process_, top);
  return capped_[top];
}

bool Law::affordable(const RatesCost& cost, bool upper, Index k, const Budget& budget) const {
  const double degree = as_real(cost.degree) / as_real(process_.span);
  const double points =
      upper ? std::max(as_real(k), mean_) + 8 * degree + 12 * deviation_ : as_real(k);
  return points <= as_real(budget.points) &&
         cost.terms + points * std::min(points / 2, degree) <= budget.terms;
}

/// Returns whether the recursion is within the budget.
bool Law::recur(Answer& answer, Quantity quantity, Index k, Index top, const Budget& budget,
                Job& job) {
  if (!affordable(recursions(top).cost, is_upper(quantity), k, budget)) return false;
  Method& method = recursion(top, budget.exact, job);
  answer.consider(method.estimate(quantity, k, job), &method);
  return true;
}

Method& Law::recursion(Index top, bool exact, Job& job) {
  Recursions& own = recursions(top);
  std::unique_ptr<Method>& method = exact ? own.exact : own.fast;
  if (method) return *method;
  job.require_memory(own.cost.coefficients * (exact ? 16 : 8), "the total's clusters");
  if (exact) {
    method = std::make_unique<Recursion<Extended>>(process_, top, mean_, job);
  } else {
    method = std::make_unique<Recursion<double>>(process_, top, mean_, job);
  }
  return *method;
}

double Law::cluster_rate(Index size, Job& job) {
  if (size > whole_.cost.degree) return 0;
  if (!clusters_) {
    const auto& vertices = process_.layout.vertices;
    const Precision precision =
        whole_.cost.terms <= kShort ? Precision{.floor = deep_floor()} : peak_precision(vertices);
    job.require_memory(8 * whole_.cost.coefficients, "the total's clusters");
    clusters_ = std::make_unique<ClusterRates<double>>(process_.plan, vertices, process_.marks,
                                                       precision, job);
  }
  return std::max(clusters_->rates().exact(size).value(), 0.0);
}

}  // namespace mpmrf::detail
