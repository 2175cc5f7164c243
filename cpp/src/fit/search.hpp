// The likeliest tree and parameters for the exposures of a table.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "fit/columns.hpp"
#include "fit/estimates.hpp"
#include "mpmrf/fit.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Whether one log-likelihood is above another by more than rounding.
inline bool beats(double next, double best) { return next > best + (1e-12 * (1 + std::abs(best))); }

class Search {
 public:
  Search(const Columns& columns, const FitConstraints& constraints, Job& job)
      : columns_(columns), constraints_(constraints), job_(job) {}

  /// The likeliest means if the vertices are independent.
  [[nodiscard]] std::vector<double> plain_means() const;
  [[nodiscard]] Estimates estimate(const Tree& tree) const;
  [[nodiscard]] Candidate on(Tree tree) const;
  [[nodiscard]] Candidate over_all_trees() const;

 private:
  [[nodiscard]] Candidate starting_from(std::span<const double> lam,
                                        std::optional<double> alpha) const;
  [[nodiscard]] Candidate improved(Candidate best) const;

  const Columns& columns_;
  const FitConstraints& constraints_;
  Job& job_;
};

}  // namespace mpmrf::detail
