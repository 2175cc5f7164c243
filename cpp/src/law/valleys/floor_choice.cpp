#include "law/valleys/floor_choice.hpp"

#include <algorithm>
#include <cmath>

namespace mpmrf::detail {
namespace {

/// The first floor is 2^-144, and each of the others is the square of the one before.
constexpr std::int64_t kFirstBits = 144;
constexpr double kMostPoints = 1 << 27;

}  // namespace

// By Chernoff's bound above the mean. Below it, no tail is heavier than the normal's.
double FloorChoice::bytes_for(Extended floor, Job& job) {
  const Cumulant far = cumulants_.saddle(1, floor.log(), job);
  const double last = (far.value - floor.log()) / far.tilt;
  const double points =
      last - std::max(sum_.mean - sum_.deviation * std::sqrt(-2 * floor.log()), 0.0);
  if (!(last < as_real(kLastPoint) && points <= kMostPoints)) return kInfinity;
  const RatesCost cost = sum_.exponent.cost(static_cast<Index>(last) * sum_.exponent.span());
  if (!sum_.exponent.counts() && 2 * cost.points > kMostProductPoints) return kInfinity;
  return 32 * points + 8 * cost.coefficients;
}

bool FloorChoice::settle(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                         Job& job) {
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    const Extended floor(1, -(kFirstBits << i));
    const Extended lost = WholePmf::lost_below(floor, events_);
    if (!demand.met_by({abs(answer.estimate.value) + answer.estimate.error, lost})) continue;

    auto& [bytes, table] = stages_[i];
    if (!bytes) bytes = bytes_for(floor, job);
    if (std::isinf(*bytes)) break;
    if (!table) {
      job.require_memory(*bytes, "a table of the total's distribution");
      table = std::make_unique<WholePmf>(sum_.exponent, events_, floor, job);
    }
    const Estimate estimate = table->estimate(quantity, k, job);
    answer.consider(estimate, table.get());
    if (demand.met_by(answer.estimate) || in_valley(answer, quantity, k, sum_.mean, demand, job))
      return true;
    if (quantity == Quantity::pmf &&
        estimate.error > lost * 2.0) {  // A valley that no depth helps.
      return !demand.absolute.is_zero();
    }
  }
  return false;
}

}  // namespace mpmrf::detail
