#include "total/state.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {

double TotalState::steps(double x, double step) const {
  return money_ ? in_steps(x, step) : x / step;
}

// A call that waits for another thread's can still be cancelled.
std::unique_lock<std::timed_mutex> TotalState::acquire(Job& job) {
  std::unique_lock lock(mutex_, std::try_to_lock);
  while (!lock &&
         !lock.try_lock_until(std::chrono::system_clock::now() + std::chrono::milliseconds(50))) {
    job.checkpoint("waiting", 0);
  }
  return lock;
}

std::string TotalState::advice() const {
  constexpr double kAmpleSteps = 1e4;
  if (law_.marks().unit()) return {};
  const double mean = std::isfinite(law_.spread().mean) ? law_.spread().mean : 0;
  const double least = std::ranges::min(law_.marks().moments(), {}, &Moments::mean).mean;
  const double factor = std::max(10.0, std::min(mean / kAmpleSteps, least / 10));
  return "; severities with a step of " + to_text(round_step(factor * law_.step())) +
         " would need less";
}

}  // namespace mpmrf::detail
