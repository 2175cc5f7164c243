#include "fit/mixing/information.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "fit/mixing/symmetric_matrix.hpp"
#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"

namespace mpmrf::detail {
namespace {

// The variance of a score that is quadratic in the factor needs more cases than its mean.
constexpr Posterior::Accuracy kForErrors{.error = 1e-12, .fewest_cases = 4};

/// Where the parameters stand: the logarithms of the free means, of the free alphas and of the
/// factor's variance.
class Places {
 public:
  Places(std::size_t vertices, const FitConstraints& constraints)
      : means_(constraints.common_mean ? 1 : vertices),
        alphas_(constraints.common_alpha && vertices > 1 ? 1 : vertices - 1) {}

  [[nodiscard]] std::size_t means() const { return means_; }
  [[nodiscard]] std::size_t lam(std::size_t v) const { return std::min(v, means_ - 1); }
  [[nodiscard]] std::size_t alpha(std::size_t e) const { return means_ + std::min(e, alphas_ - 1); }
  [[nodiscard]] std::size_t variance() const { return means_ + alphas_; }
  [[nodiscard]] std::size_t size() const { return variance() + 1; }

 private:
  std::size_t means_;
  std::size_t alphas_;
};

class Information {
 public:
  Information(const Columns& columns, const Places& places, const Posterior& posterior, Job& job)
      : columns_(columns),
        places_(places),
        posterior_(posterior),
        model_(posterior.model()),
        job_(job),
        matrix_(places.size(), job) {}

  /// The variance of each parameter's logarithm, which is NaN on a bound.
  std::vector<double> variances() && {
    constexpr std::size_t kScoresPerUpdate = 32;
    const Exposures exposures = posterior_.exposures(kForErrors, job_);
    std::vector<double> scores;
    for (std::size_t t = 0; t < columns_.periods(); ++t) {
      job_.checkpoint("finding the standard errors",
                      static_cast<double>(t) / static_cast<double>(columns_.periods()));
      add_period(t, exposures.cases(t), scores);
      if (scores.size() < kScoresPerUpdate * places_.size() && t + 1 < columns_.periods()) continue;
      matrix_.subtract_squares(scores, job_);
      scores.clear();
    }
    matrix_.at(places_.variance(), places_.variance()) = -posterior_.slope().second;
    restore_level();
    const std::vector<std::size_t> held = hold_bounds();
    std::vector<double> variances = std::move(matrix_).inverse_diagonal(job_).value_or(
        std::vector(places_.size(), kUnavailable));
    for (const std::size_t place : held) variances[place] = kUnavailable;
    return variances;
  }

 private:
  using Triple = std::array<double, 3>;

  [[nodiscard]] std::array<std::size_t, 3> places_of(std::size_t e) const {
    const auto [u, v] = model_.tree().edges()[e];
    return {places_.lam(u), places_.lam(v), places_.alpha(e)};
  }

  void add_to_edge(std::size_t e, double factor, const std::array<Triple, 3>& block) {
    const std::array places = places_of(e);
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) {
        if (places[i] >= places[j]) matrix_.at(places[i], places[j]) += factor * block[i][j];
      }
    }
  }

  /// Adds the information of each case, and appends its score: centred, and times the root of its
  /// chance.
  void add_period(std::size_t t, std::span<const Exposures::Case> cases,
                  std::vector<double>& scores) {
    const std::size_t size = places_.size();
    const std::size_t first = scores.size();
    scores.resize(first + (cases.size() * size));
    const auto score = [&](std::size_t i) {
      return std::span(scores).subspan(first + (i * size), size);
    };
    std::vector<double> mean(size);
    for (std::size_t i = 0; i < cases.size(); ++i) {
      add_case(t, cases[i], score(i));
      for (std::size_t j = 0; j < size; ++j) mean[j] += cases[i].chance * score(i)[j];
    }
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const double root = std::sqrt(cases[i].chance);
      for (std::size_t j = 0; double& entry : score(i)) entry = root * (entry - mean[j++]);
    }
  }

  void add_case(std::size_t t, Exposures::Case given, std::span<double> score) {
    const auto [exposure, chance] = given;
    const std::span<const double> lam = model_.lam();
    for (Vertex v = 0; std::cmp_less(v, lam.size()); ++v) {
      const Columns::Count count = columns_.column(v)[t];
      if (count == Columns::kMissing) continue;
      score[places_.lam(v)] += count - (exposure * lam[v]);
      matrix_.at(places_.lam(v), places_.lam(v)) += chance * exposure * lam[v];
    }
    PairTable table;
    for (std::size_t e = 0; e < model_.alpha().size(); ++e) {
      const auto [u, v] = model_.tree().edges()[e];
      const double x = columns_.column(u)[t];
      const double y = columns_.column(v)[t];
      const double low = std::min(x, y);
      if (low == Columns::kMissing) continue;
      table.exposure = exposure;
      table.events_u = x;
      table.events_v = y;
      table.sharable = low;
      table.cells.clear();
      if (low > 0)
        table.cells.push_back(
            {.low = low, .high = std::max(x, y), .periods = 1, .z_factor = 1 / exposure});
      const double alpha = is_on_bound(e) ? max_alpha(lam[u], lam[v]) : model_.alpha()[e];
      const auto [gradient, hessian] =
          PairLikelihood(table, lam[u], lam[v], job_).derivatives(alpha);
      for (std::size_t i = 0; const std::size_t place : places_of(e)) score[place] += gradient[i++];
      add_to_edge(e, -chance, hessian);
    }
    score[places_.variance()] = posterior_.score(t, exposure);
  }

  /// The entries of the means add up to the information on their level. For large counts that is
  /// far smaller than they are, and lost to rounding, so the largest entry takes up the error.
  void restore_level() {
    double sum = 0;
    std::size_t largest = 0;
    for (std::size_t i = 0; i < places_.means(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) sum += (j < i ? 2 : 1) * matrix_.at(i, j);
      if (matrix_.at(i, i) > matrix_.at(largest, largest)) largest = i;
    }
    matrix_.at(largest, largest) += posterior_.level_information() - sum;
  }

  [[nodiscard]] bool is_on_bound(std::size_t e) const {
    const auto [u, v] = model_.tree().edges()[e];
    return model_.alpha()[e] > kOnBound * max_alpha(model_.lam()[u], model_.lam()[v]);
  }

  /// Lets the parameters move only along their bounds, and returns those that are on one. Moving an
  /// alpha off its upper bound is made very stiff, which also serves where several bounds meet.
  std::vector<std::size_t> hold_bounds() {
    constexpr double kStiff = 1e6;
    std::vector<std::size_t> held;
    for (std::size_t e = 0; e < model_.alpha().size(); ++e) {
      if (!is_on_bound(e)) continue;
      held.push_back(places_.alpha(e));
      const auto [u, v] = model_.tree().edges()[e];
      for (const auto& [end, other, sign] : {std::tuple(u, v, 0.5), {v, u, -0.5}}) {
        if (kOnBound * model_.lam()[end] > model_.lam()[other]) continue;
        const Triple log_share = {-sign, sign, 1};
        std::array<Triple, 3> square{};
        for (std::size_t i = 0; i < 9; ++i)
          square[i / 3][i % 3] = log_share[i / 3] * log_share[i % 3];
        add_to_edge(e, kStiff * (1 + columns_.margin(end).events), square);
      }
    }
    for (std::size_t place = 0; place < places_.variance(); ++place) {
      if (matrix_.at(place, place) != 0) continue;  // A parameter of 0 has a row of zeros.
      matrix_.at(place, place) = 1;
      held.push_back(place);
    }
    return held;
  }

  const Columns& columns_;
  const Places& places_;
  const Posterior& posterior_;
  const Model& model_;
  Job& job_;
  SymmetricMatrix matrix_;
};

}  // namespace

void require_room_for_errors(std::size_t vertices, const FitConstraints& constraints,
                             const Job& job) {
  const auto order = static_cast<double>(Places(vertices, constraints).size());
  job.require_memory(order * order * sizeof(double), "the standard errors of a fit with mixing",
                     "fit fewer vertices, or a common mean and a common alpha");
}

Estimates with_standard_errors(const Columns& columns, const FitConstraints& constraints,
                               const Posterior& posterior, Job& job) {
  const Model& model = posterior.model();
  const Places places(model.size(), constraints);
  const std::vector<double> variances = Information(columns, places, posterior, job).variances();
  Estimates fit{.lam = {model.lam().begin(), model.lam().end()},
                .alpha = {model.alpha().begin(), model.alpha().end()},
                .lam_stderr = {},
                .alpha_stderr = {},
                .mixing = model.mixing(),
                .mixing_stderr = standard_error(model.mixing(), variances[places.variance()] / 4)};
  for (std::size_t v = 0; v < fit.lam.size(); ++v) {
    fit.lam_stderr.push_back(standard_error(fit.lam[v], variances[places.lam(v)]));
  }
  for (std::size_t e = 0; e < fit.alpha.size(); ++e) {
    fit.alpha_stderr.push_back(standard_error(fit.alpha[e], variances[places.alpha(e)]));
  }
  return fit;
}

}  // namespace mpmrf::detail
