// What the copies of a `Total` share.
#pragma once

#include <memory>
#include <optional>

#include "mpmrf/errors.hpp"
#include "reinsurance/cover.hpp"

namespace mpmrf::detail {

class TotalState {
 public:
  TotalState(std::shared_ptr<const Gross> gross, std::optional<Treaty> treaty, Job& job)
      : gross_(std::move(gross)),
        treaty_(std::move(treaty)),
        answers_(new_answers(job)),
        first_answers_(answers_.unguarded()) {}

  [[nodiscard]] const Gross& gross() const { return *gross_; }
  [[nodiscard]] const std::shared_ptr<const Gross>& shared_gross() const { return gross_; }
  [[nodiscard]] bool is_gross() const { return !treaty_; }
  [[nodiscard]] Treaty treaty() const { return treaty_.value_or(Treaty()); }
  /// For the constant members, which need no turn.
  [[nodiscard]] const Answers& answers() const { return *first_answers_; }

  /// Returns (answers.*member)(arguments..., job), for such a member.
  template <class Member, class... Arguments>
  [[nodiscard]] auto at_once(const Options& options, Member member, Arguments... arguments) const {
    Job job(options);  // NOLINT(misc-const-correctness): the member changes it.
    return (answers().*member)(arguments..., job);
  }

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
  std::unique_ptr<Answers> new_answers(Job& job) const {
    return treaty_ ? treaty_answers(Cover(*gross_, *treaty_, job), job) : gross_->answers(job);
  }

  std::shared_ptr<const Gross> gross_;
  std::optional<Treaty> treaty_;
  Guarded<Answers> answers_;
  const Answers* first_answers_;
};

/// What the rest of the library may know of a `Total`.
struct TotalAccess {
  /// With a null grouping, each column is a site.
  static Total make(std::shared_ptr<const Gross> gross, std::shared_ptr<const Grouping> grouping,
                    const Options& options) {
    Job job(options);
    return {std::make_shared<TotalState>(std::move(gross), std::nullopt, job), std::move(grouping)};
  }
  static TotalState& state(const Total& total) { return *total.state_; }
  static const std::shared_ptr<const Grouping>& grouping(const Total& total) {
    return total.grouping_;
  }
  static std::vector<double> rvs_by_site(const Total& total, std::size_t rows, std::uint64_t seed,
                                         std::uint64_t start, const Options& options) {
    return total.rvs_by_vertex(rows, seed, start, options);
  }
};

}  // namespace mpmrf::detail
