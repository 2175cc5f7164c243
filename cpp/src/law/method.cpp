#include "law/method.hpp"

namespace mpmrf::detail {

std::optional<Extended> Answer::accepted(Quantity quantity, const Demand& demand) const {
  if (demand.met_by(estimate)) return std::max(estimate.value, Extended());
  if (quantity != Quantity::pmf || demand.absolute.is_zero() || method == nullptr) {
    return std::nullopt;
  }
  return estimate.value > estimate.error ? estimate.value : 0.0;
}

// A tilt reaches all of the lower tail but its valleys. In the upper one, Markov's inequality puts
// half of the mass above k within 2 E[M - k | M > k] points, so one of those has its average.
bool in_valley(const Answer& answer, Quantity quantity, Index k, double mean, const Demand& demand,
               Job& job) {
  if (quantity != Quantity::pmf || !demand.valleys || demand.absolute.is_zero() ||
      answer.method == nullptr) {
    return false;
  }
  if (as_real(k) < mean + 1) return true;
  const Estimate tail = answer.method->estimate(Quantity::sf, k, job);
  const Estimate premium = answer.method->estimate(Quantity::stop_loss, k, job);
  if (tail.value <= tail.error * 8.0) return false;
  const Extended peak = tail.value * tail.value / ((abs(premium.value) + premium.error) * 6.0);
  return answer.estimate.value + answer.estimate.error * 1e6 < peak;
}

std::vector<Extended> Method::shifts(const Functional& functional, Index span, Index count,
                                     Job& job) {
  const auto read = [&](Quantity quantity, Index k) { return given_one(quantity, k, job); };
  std::vector<Extended> values(as_size(count));
  for (Index j = 0; j < count; ++j) {
    if (j % 4096 == 4095) job.checkpoint("shares", 0);
    values[j] = functional.shifted(j, span, read).value;
  }
  return values;
}

}  // namespace mpmrf::detail
