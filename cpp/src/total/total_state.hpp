// What the copies of a `Total` share.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "mpmrf/errors.hpp"
#include "mpmrf/model.hpp"
#include "runtime/guarded.hpp"
#include "runtime/job.hpp"
#include "total/lattice_total.hpp"

namespace mpmrf::detail {

class TotalState {
 public:
  TotalState(Model model, std::span<const Severity> severities, const Options& options);

  [[nodiscard]] const Model& model() const { return model_; }
  /// For the constant members, which need no turn.
  [[nodiscard]] const LatticeTotal& law() const { return *first_law_; }
  [[nodiscard]] bool in_money() const { return !severities_.empty(); }

  /// A point in units of `step`. Money may be a rounding off the lattice, but a count may not.
  [[nodiscard]] double steps(double x, double step) const;

  /// Returns query(law, job), with the law to itself.
  template <class Query>
  auto run(const Options& options, const Query& query) {
    Job job(options);
    try {
      return law_.use(
          job, [&] { return new_law(job); }, [&](LatticeTotal& law) { return query(law, job); });
    } catch (const LimitError& error) {
      throw LimitError(error.what() + advice());
    }
  }

 private:
  [[nodiscard]] std::unique_ptr<LatticeTotal> new_law(Job& job) const;
  [[nodiscard]] std::string advice() const;

  Model model_;
  std::vector<Severity> severities_;
  Guarded<LatticeTotal> law_;
  const LatticeTotal* first_law_;
};

}  // namespace mpmrf::detail
