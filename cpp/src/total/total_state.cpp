#include "total/total_state.hpp"

#include <algorithm>
#include <utility>

#include "runtime/text.hpp"
#include "total/lattice_answers.hpp"
#include "total/stepless_answers.hpp"

namespace mpmrf::detail {

// Losses that are a few multiples of one amount make a total that is all atoms. Their own lattice
// gives it exactly, unless so many events blur it beyond the tolerance anyway.
Gross::Gross(Model of, std::span<const Severity> given, double tolerance, Job& job)
    : model(std::move(of)),
      rtol(tolerance),
      in_money(!given.empty()),
      has_step(std::ranges::all_of(given, [](const Severity& x) { return x.step() > 0; })) {
  require(rtol >= 1e-7 && rtol <= 0.1, "rtol", rtol, "between 1e-7 and 0.1");
  if (has_step) {
    severities.assign(given.begin(), given.end());
    return;
  }
  SteplessMarks marks(given, job);
  severities = marks.on_own_lattice();
  if (!severities.empty()) {
    double mean = 0;
    for (std::size_t v = 0; v < model.size(); ++v)
      mean += model.lam()[v] * severities[v % severities.size()].mean();
    if (mean * std::max(rtol, 1e-6) < 10 * severities[0].step()) return;
    severities = {};
  }
  stepless = std::make_shared<SteplessTree>(model, std::move(marks), rtol, job);
}

std::unique_ptr<Answers> Gross::answers(Job& job) const {
  return stepless ? stepless_answers(model, stepless, rtol, job)
                  : lattice_answers(model, severities, has_step, job);
}

TotalState::TotalState(std::shared_ptr<const Gross> gross, Job& job)
    : gross_(std::move(gross)), answers_(new_answers(job)), first_answers_(answers_.unguarded()) {}

std::unique_ptr<Answers> TotalState::new_answers(Job& job) const { return gross_->answers(job); }

}  // namespace mpmrf::detail
