#include "total/tables.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/compensated.hpp"
#include "total/cluster_rates.hpp"

namespace mpmrf::detail {
namespace {

/// The first floor is 2^-144, and each of the others is the square of the one before.
constexpr std::int64_t kFirstBits = 144;
constexpr double kMostPoints = 1 << 27;

}  // namespace

Tables::Tables(const Process& process, double mean, double deviation)
    : process_(process),
      events_(accurate_sum(process.layout.lam)),
      mean_(mean),
      deviation_(deviation),
      cumulants_(process, deviation) {}

// By Chernoff's bound above the mean. Below it, no compound Poisson tail is heavier than the
// normal.
double Tables::bytes_for(Extended floor, Job& job) {
  const Cumulant far = cumulants_.saddle(1, floor.log(), job);
  const double last = (far.value - floor.log()) / far.tilt;
  const double points = last - std::max(mean_ - deviation_ * std::sqrt(-2 * floor.log()), 0.0);
  if (!(last < as_real(kLastPoint) && points <= kMostPoints))
    return std::numeric_limits<double>::infinity();
  const RatesCost cost = rates_cost(process_, static_cast<Index>(last) * process_.span);
  if (!process_.counts() && 2 * cost.points > kMostProductPoints) {
    return std::numeric_limits<double>::infinity();
  }
  return 32 * points + 8 * cost.coefficients;
}

bool Tables::settle(Answer& answer, Quantity quantity, Index k, const Demand& demand, Job& job) {
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    const Extended floor(1, -(kFirstBits << i));
    const Extended lost = Table::lost_below(floor, events_);
    if (!demand.met_by({abs(answer.estimate.value) + answer.estimate.error, lost})) continue;

    auto& [bytes, table] = stages_[i];
    if (!bytes) bytes = bytes_for(floor, job);
    if (std::isinf(*bytes)) break;
    if (!table) {
      job.require_memory(*bytes, "a table of the total's distribution");
      table = std::make_unique<Table>(process_, events_, floor, job);
    }
    const Estimate estimate = table->estimate(quantity, k, job);
    answer.consider(estimate, table.get());
    if (demand.met_by(answer.estimate) || in_valley(answer, quantity, k, mean_, demand, job))
      return true;
    if (quantity == Quantity::pmf &&
        estimate.error > lost * 2.0) {  // A valley that no depth helps.
      return !demand.absolute.is_zero();
    }
  }
  return false;
}

}  // namespace mpmrf::detail
