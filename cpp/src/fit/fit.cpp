#include "mpmrf/fit.hpp"

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "fit/columns.hpp"
#include "fit/estimates.hpp"
#include "fit/spanning_tree.hpp"
#include "runtime/job.hpp"

namespace mpmrf {
namespace {

using detail::Columns;
using detail::Estimates;
using detail::Job;

struct Candidate {
  Tree tree;
  Estimates estimates;
  double loglik;
};

class Search {
 public:
  Search(const Columns& columns, const FitConstraints& constraints, Job& job)
      : columns_(columns), constraints_(constraints), job_(job) {}

  /// The likeliest means if the vertices are independent.
  [[nodiscard]] std::vector<double> plain_means() const {
    return constraints_.common_mean ? std::vector(columns_.size(), columns_.pooled().mean())
                                    : columns_.means();
  }

  [[nodiscard]] Candidate on(Tree tree) const {
    Estimates estimates = estimate(tree);
    const double loglik = columns_.independent_loglik(estimates.lam, job_) + estimates.gain;
    return {.tree = std::move(tree), .estimates = std::move(estimates), .loglik = loglik};
  }

  [[nodiscard]] Candidate over_all_trees() const {
    Candidate best = starting_from(plain_means(), std::nullopt);
    if (columns_.size() <= 2 || !(constraints_.common_mean || constraints_.common_alpha)) {
      return best;
    }
    best = improved(std::move(best));
    if (!constraints_.common_alpha) return best;
    // The best tree for a common alpha depends much on its value, so several are tried.
    for (const double alpha : {0.05, 0.3, 0.6}) {
      Candidate other = improved(starting_from(plain_means(), alpha));
      if (beats(other, best)) best = std::move(other);
    }
    return best;
  }

 private:
  static bool beats(const Candidate& next, const Candidate& best) {
    return next.loglik > best.loglik + (1e-12 * (1 + std::abs(best.loglik)));
  }

  [[nodiscard]] Estimates estimate(const Tree& tree) const {
    if (constraints_.common_mean) {
      return estimate_common_mean(columns_, tree, constraints_.common_alpha, job_);
    }
    return constraints_.common_alpha && tree.size() > 2
               ? estimate_common_alpha(columns_, tree, job_)
               : estimate_freely(columns_, tree, job_);
  }

  [[nodiscard]] Candidate starting_from(std::span<const double> lam,
                                        std::optional<double> alpha) const {
    return on(likeliest_tree(columns_, lam, alpha, job_));
  }

  /// The best tree for the parameters, and the best parameters for the tree, until neither gains.
  [[nodiscard]] Candidate improved(Candidate best) const {
    while (true) {
      const Estimates& fixed = best.estimates;
      Candidate next = starting_from(
          fixed.lam, constraints_.common_alpha ? std::optional(fixed.alpha[0]) : std::nullopt);
      if (!beats(next, best)) return best;
      best = std::move(next);
    }
  }

  const Columns& columns_;
  const FitConstraints& constraints_;
  Job& job_;
};

}  // namespace

Fit fit(std::span<const double> counts, std::size_t vertices, const FitConstraints& constraints,
        const Options& options) {
  if (constraints.tree && constraints.tree->size() != vertices) {
    throw std::invalid_argument("counts has " + std::to_string(vertices) + " columns; it needs " +
                                std::to_string(constraints.tree->size()) +
                                ", one per vertex of the tree");
  }
  Job job(options);
  const Columns columns(counts, vertices, job);
  const Search search(columns, constraints, job);
  auto [tree, estimates, loglik] =
      constraints.tree ? search.on(*constraints.tree) : search.over_all_trees();

  const std::size_t parameters = (constraints.common_mean ? 1 : vertices) +
                                 (constraints.common_alpha && vertices > 1 ? 1 : vertices - 1);
  const double sample_size =
      columns.periods() > 1 ? static_cast<double>(columns.periods()) : columns.pooled().observed;
  return {.model = Model(std::move(tree), std::move(estimates.lam), std::move(estimates.alpha)),
          .loglik = loglik,
          .independent_loglik = columns.independent_loglik(search.plain_means(), job),
          .parameters = parameters,
          .aic = 2 * (static_cast<double>(parameters) - loglik),
          .bic = (static_cast<double>(parameters) * std::log(sample_size)) - (2 * loglik),
          .lam_stderr = std::move(estimates.lam_stderr),
          .alpha_stderr = std::move(estimates.alpha_stderr),
          .dispersion = columns.dispersion(job)};
}

}  // namespace mpmrf
