// What the copies of a `Total` share.
#pragma once

#include <memory>
#include <optional>

#include "mpmrf/errors.hpp"
#include "total/answers.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {

class TotalState {
 public:
  TotalState(std::shared_ptr<const Gross> gross, std::optional<Treaty> treaty, Job& job);

  [[nodiscard]] const Gross& gross() const { return *gross_; }
  [[nodiscard]] const std::shared_ptr<const Gross>& shared_gross() const { return gross_; }
  [[nodiscard]] bool is_gross() const { return !treaty_; }
  [[nodiscard]] Treaty treaty() const { return treaty_.value_or(Treaty()); }
  [[nodiscard]] const Model& model() const { return gross_->model; }
  /// For the constant members, which need no turn.
  [[nodiscard]] const Answers& answers() const { return *first_answers_; }

  /// Returns query(answers, job), with the answers to itself.
  template <class Query>
  auto run(const Options& options, const Query& query) {
    Job job(options);
    try {
      return answers_.use(
          job, [&] { return new_answers(job); }, [&](Answers& own) { return query(own, job); });
    } catch (const LimitError& error) {
      throw LimitError(error.what() + answers().advice());
    }
  }

 private:
  std::unique_ptr<Answers> new_answers(Job& job) const;

  std::shared_ptr<const Gross> gross_;
  std::optional<Treaty> treaty_;
  Guarded<Answers> answers_;
  const Answers* first_answers_;
};

}  // namespace mpmrf::detail
