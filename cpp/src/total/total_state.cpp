#include "total/total_state.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {

TotalState::TotalState(Model model, std::span<const Severity> severities, const Options& options)
    : model_(std::move(model)),
      severities_(severities.begin(), severities.end()),
      law_([&] {
        Job job(options);
        return new_law(job);
      }()),
      first_law_(law_.unguarded()) {}

std::unique_ptr<LatticeTotal> TotalState::new_law(Job& job) const {
  return std::make_unique<LatticeTotal>(model_, severities_, job);
}

double TotalState::steps(double x, double step) const {
  return in_money() ? in_steps(x, step) : x / step;
}

std::string TotalState::advice() const {
  constexpr double kAmpleSteps = 1e4;
  if (law().marks().unit()) return {};
  const double mean = std::isfinite(law().spread().mean) ? law().spread().mean : 0;
  const double least = std::ranges::min(law().marks().moments(), {}, &Moments::mean).mean;
  const double factor = std::max(10.0, std::min(mean / kAmpleSteps, least / 10));
  return "; severities with a step of " + to_text(round_step(factor * law().step())) +
         " would need less";
}

}  // namespace mpmrf::detail
