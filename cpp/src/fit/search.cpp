#include "fit/search.hpp"

#include <utility>

#include "fit/spanning_tree.hpp"

namespace mpmrf::detail {

std::vector<double> Search::plain_means() const {
  return constraints_.common_mean ? std::vector(columns_.size(), columns_.pooled().mean())
                                  : columns_.means();
}

Estimates Search::estimate(const Tree& tree) const {
  if (constraints_.common_mean) {
    return estimate_common_mean(columns_, tree, constraints_.common_alpha, job_);
  }
  return constraints_.common_alpha && tree.size() > 2 ? estimate_common_alpha(columns_, tree, job_)
                                                      : estimate_freely(columns_, tree, job_);
}

Candidate Search::on(Tree tree) const {
  Estimates estimates = estimate(tree);
  const double loglik = columns_.independent_loglik(estimates.lam, job_) + estimates.gain;
  return {.tree = std::move(tree), .estimates = std::move(estimates), .loglik = loglik};
}

Candidate Search::over_all_trees() const {
  Candidate best = starting_from(plain_means(), std::nullopt);
  if (columns_.size() <= 2 || !(constraints_.common_mean || constraints_.common_alpha)) return best;
  best = improved(std::move(best));
  if (!constraints_.common_alpha) return best;
  // The best tree for a common alpha depends much on its value, so several are tried.
  for (const double alpha : {0.05, 0.3, 0.6}) {
    Candidate other = improved(starting_from(plain_means(), alpha));
    if (beats(other.loglik, best.loglik)) best = std::move(other);
  }
  return best;
}

Candidate Search::starting_from(std::span<const double> lam, std::optional<double> alpha) const {
  return on(likeliest_tree(columns_, lam, alpha, job_));
}

/// The best tree for the parameters, and the best parameters for the tree, until neither gains.
Candidate Search::improved(Candidate best) const {
  while (true) {
    const Estimates& fixed = best.estimates;
    Candidate next = starting_from(
        fixed.lam, constraints_.common_alpha ? std::optional(fixed.alpha[0]) : std::nullopt);
    if (!beats(next.loglik, best.loglik)) return best;
    best = std::move(next);
  }
}

}  // namespace mpmrf::detail
