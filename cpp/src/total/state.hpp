// What the copies of a `Total` share.
#pragma once

#include <chrono>
#include <mutex>
#include <string>

#include "mpmrf/errors.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"
#include "total/distribution.hpp"

namespace mpmrf::detail {

class TotalState {
 public:
  TotalState(const Model& model, std::span<const Severity> severities)
      : model_(model), law_(model, severities), money_(!severities.empty()) {}

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Distribution& law() const { return law_; }
  [[nodiscard]] bool in_money() const { return money_; }

  /// A point in units of `step`. Money may be a rounding off the lattice, but a count may not.
  [[nodiscard]] double steps(double x, double step) const;

  /// Returns query(law, job), with the law to itself.
  template <class Query>
  auto run(const Options& options, const Query& query) {
    Job job(options);
    const std::unique_lock lock = acquire(job);
    try {
      return query(law_, job);
    } catch (const LimitError& error) {
      throw LimitError(error.what() + advice());
    }
  }

 private:
  std::unique_lock<std::timed_mutex> acquire(Job& job);
  [[nodiscard]] std::string advice() const;

  Model model_;
  Distribution law_;
  bool money_;
  std::timed_mutex mutex_;
};

}  // namespace mpmrf::detail
