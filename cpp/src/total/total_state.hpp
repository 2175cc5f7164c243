// What the copies of a `Total` share.
#pragma once

#include <functional>
#include <memory>

#include "clusters/stepless_tree.hpp"
#include "mpmrf/errors.hpp"
#include "runtime/guarded.hpp"
#include "total/answers.hpp"

namespace mpmrf::detail {

/// The model and its losses. They are on a lattice unless there is a `stepless` tree.
struct Gross {
  /// No severity, one for all vertices, or one for each.
  Gross(Model of, std::span<const Severity> given, double tolerance, Job& job);

  std::unique_ptr<Answers> answers(Job& job) const;

  Model model;
  double rtol;
  bool in_money;
  bool has_step;
  std::vector<Severity> severities;
  std::shared_ptr<const SteplessTree> stepless;
};

class TotalState {
 public:
  TotalState(std::shared_ptr<const Gross> gross, Job& job);

  [[nodiscard]] const Gross& gross() const { return *gross_; }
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
  Guarded<Answers> answers_;
  const Answers* first_answers_;
};

}  // namespace mpmrf::detail
