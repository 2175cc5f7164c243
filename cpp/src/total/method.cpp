#include "total/method.hpp"

namespace mpmrf::detail {

std::vector<Extended> Method::shifts(const Functional& functional, Index span, Index count,
                                     Job& job) {
  const auto at = [&](Quantity quantity, Index k) -> Extended {
    if (k >= 0) return estimate(quantity, k, job).value;
    if (quantity == Quantity::stop_loss) return estimate(quantity, 0, job).value + as_real(-k);
    return quantity == Quantity::sf ? 1.0 : 0.0;
  };
  std::vector<Extended> values(as_size(count));
  for (Index j = 0; j < count; ++j) {
    if (j % 4096 == 4095) job.checkpoint("shares", 0);
    const Index steps = (j + span - 1) / span;
    const Index k = functional.point - steps;
    const double past = as_real(steps * span - j) / as_real(span);  // The point is k + past.
    const double of_sf = functional.sf - functional.stop_loss * past;
    Extended& value = values[j];
    if (functional.pmf != 0 && past == 0) value += at(Quantity::pmf, k) * functional.pmf;
    if (of_sf != 0) value += at(Quantity::sf, k) * of_sf;
    if (functional.stop_loss != 0) value += at(Quantity::stop_loss, k) * functional.stop_loss;
  }
  return values;
}

}  // namespace mpmrf::detail
