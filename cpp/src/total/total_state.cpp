#include "total/total_state.hpp"

#include <utility>

#include "total/lattice_answers.hpp"
#include "total/stepless_answers.hpp"
#include "total/treaty/treaty_answers.hpp"

namespace mpmrf::detail {

TotalState::TotalState(std::shared_ptr<const Gross> gross, std::optional<Treaty> treaty, Job& job)
    : gross_(std::move(gross)),
      treaty_(std::move(treaty)),
      answers_(new_answers(job)),
      first_answers_(answers_.unguarded()) {}

std::unique_ptr<Answers> TotalState::new_answers(Job& job) const {
  if (treaty_) return treaty_answers(Cover(gross_, *treaty_, job), job);
  return gross_->stepless ? stepless_answers(model(), gross_->stepless, gross_->rtol, job)
                          : lattice_answers(model(), gross_->severities, gross_->has_step, job);
}

}  // namespace mpmrf::detail
