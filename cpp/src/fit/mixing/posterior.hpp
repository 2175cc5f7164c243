// What a table of counts says of each period's exposure, once that includes the mixing factor.
#pragma once

#include <cstddef>
#include <vector>

#include "fit/columns.hpp"
#include "fit/exposures.hpp"
#include "fit/mixing/period.hpp"
#include "fit/peak.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// An edge with a missing end is left out of that period: see gaps.hpp.
class Posterior {
 public:
  /// How well a few cases must stand for a period's law.
  struct Accuracy {
    double error;
    std::size_t fewest_cases;
  };

  /// `model` has a mixing above 0. `columns` has the known exposures, and must outlive this.
  Posterior(const Columns& columns, Model model, Job& job);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] double loglik(Job& job) const;
  /// Of the log-likelihood, in the logarithm of the factor's variance.
  [[nodiscard]] Slope slope() const;
  /// The observed information on the logarithm of a multiplier of all the means.
  [[nodiscard]] double level_information() const;
  /// The factor's, over all periods.
  [[nodiscard]] double mean_factor() const;

  /// Of each period's exposure times its factor.
  [[nodiscard]] std::vector<double> means() const;
  [[nodiscard]] std::vector<double> variances() const;
  [[nodiscard]] Exposures exposures(Accuracy accuracy, Job& job) const;

  /// For one of a period's cases: its slope of the factor's log-density, as in `slope`, up to a
  /// constant.
  [[nodiscard]] double score(std::size_t period, double exposure) const;

 private:
  [[nodiscard]] double known(std::size_t period) const {
    return columns_->exposures().mean(period);
  }

  const Columns* columns_;
  Model model_;
  std::vector<FactorPosterior> periods_;
};

}  // namespace mpmrf::detail
