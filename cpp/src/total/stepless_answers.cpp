// A total whose losses have no step.
#include <algorithm>
#include <cmath>

#include "clusters/moments.hpp"
#include "clusters/scalar_sweep.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "total/points.hpp"
#include "total/stepless_shares.hpp"
#include "total/stepless_transform.hpp"

namespace mpmrf::detail {
namespace {

/// The number with the fewest digits within `slack` of x. A blurred atom is usually a round limit.
double roundest(double x, double slack) {
  for (int place = static_cast<int>(std::log10(x)) + 1;; --place) {
    const double unit = std::pow(10.0, std::abs(place));
    const double round = place < 0 ? std::round(x * unit) / unit : std::round(x / unit) * unit;
    if (std::abs(round - x) <= slack) return round;
  }
}

class SteplessAnswers final : public SteplessTransform {
 public:
  SteplessAnswers(const Model& model, const SteplessTree& tree, double rtol, Job& job)
      : SteplessTransform({model.mixing() * model.mixing()}),
        model_(model),
        tree_(tree),
        rtol_(rtol),
        spread_(spread_of(tree_.layout(), tree_.moments(), count_.b, job)) {}

  [[nodiscard]] double mean() const override { return spread_.mean; }
  [[nodiscard]] double cluster_rate() const override { return tree_.layout().cluster_rate(); }
  double variance(Job& /*job*/) const override { return spread_.variance; }
  std::vector<double> means(Job& /*job*/) const override {
    return tree_.layout().by_vertex(detail::means(tree_.layout(), tree_.moments()));
  }
  std::vector<double> covariances(Job& job) const override {
    return tree_.layout().by_vertex(
        detail::covariances(tree_.layout(), tree_.moments(), count_.b, job));
  }

  Complex exponent(Complex s, Job& job) const override {
    std::vector<NearOne<Complex>> marks(tree_.losses().size());
    std::vector<bool> known(marks.size());
    for (std::size_t p = 0; p < model_.size(); ++p) {
      job.tick("generating function", p, model_.size(), 32);
      const std::int32_t mark = tree_.layout().vertices[p].mark;
      if (tree_.layout().lam[p] == 0 || known[mark]) continue;
      marks[mark].excess = tree_.losses()[mark]->exponential(s, job);
      known[mark] = true;
      if (std::isinf(marks[mark].excess.real())) return kInfinity;
    }
    return exponent_of<Complex>(tree_.layout().vertices, marks);
  }

  void probabilities(Quantity quantity, bool log, std::span<double> x, Job& job) override {
    replace_each(x, job, [&](double at) {
      if (at >= 0 && at < kLeastAmount && quantity == Quantity::cdf) {
        const double none = count_.log_pgf(-tree_.rate());
        return log ? none : std::exp(none);
      }
      const double sf = above(at, quantity, log, job);
      if (quantity == Quantity::cdf) return log ? std::log1p(-sf) : 1 - sf;
      return log ? std::log(sf) : sf;
    });
  }
  double quantile(Quantity side, double q, Job& job) override {
    const double sf = side == Quantity::sf ? q : 1 - q;
    if (sf >= law(job).positive()) return 0;
    const Spot& found = spot(sf, job);
    return found.slack > 0 ? roundest(found.x, found.slack) : found.x;
  }
  double stop_loss(double x, Job& job) override {
    if (std::isinf(mean()) || x < kLeastAmount) return mean();
    return x > kMostAmount ? tree_.excess(x, job).mean : law(job).stop_loss(x, job);
  }

  double tail_value_at_risk(double level, Job& job) override {
    if (std::isinf(mean()) || is_all(level, job)) return mean() / (1 - level);
    const Spot& var = spot(1 - level, job);
    return var.x + law(job).stop_loss(var, job) / (1 - level);
  }

  std::vector<double> tvar_contributions(double level, Job& job) override {
    if (is_all(level, job))
      return tree_.layout().by_vertex(detail::means(tree_.layout(), tree_.moments()),
                                      1 / (1 - level));
    const double tvar = tail_value_at_risk(level, job);
    const std::vector<double> shares = settled(1 - level, job).second;
    const double sum = accurate_sum(shares);
    if (std::isinf(tvar)) return tree_.layout().by_vertex(shares, 1 / (1 - level));
    if (!(std::abs(sum / (1 - level) - tvar) <= 2 * rtol_ * tvar)) {
      throw LimitError("the contributions at a level of " + to_text(level) +
                       " cannot be computed to the documented accuracy; give a larger rtol");
    }
    return tree_.layout().by_vertex(shares, tvar / sum);
  }

  // The TVaR is the least of x + E[(M - x)+] / (1 - level), so only the premium is differentiated.
  Sensitivities tvar_sensitivities(double level, Job& job) override {
    const std::size_t d = model_.size();
    if (std::isinf(mean())) return {std::vector(d, kNan), std::vector(d - 1, kNan), kNan};
    Sensitivities result{std::vector<double>(d), std::vector<double>(d - 1)};
    if (is_all(level, job)) {
      for (std::size_t p = 0; p < d; ++p) {
        result.lam[tree_.layout().origin[p]] =
            tree_.losses()[tree_.layout().vertices[p].mark]->moments().mean;
      }
    } else {
      result = premium_sensitivities(model_, tree_, count_, settled(1 - level, job).first, job);
    }
    for (double& x : result.lam) x /= 1 - level;
    for (double& x : result.alpha) x /= 1 - level;
    result.mixing /= 1 - level;
    return result;
  }

 private:
  Refinement& law(Job& job) {
    if (!law_) law_.emplace(tree_, count_, rtol_, job);
    return *law_;
  }

  /// Whether the VaR is 0.
  bool is_all(double level, Job& job) { return 1 - level >= law(job).positive(); }

  double above(double x, Quantity quantity, bool log, Job& job) {
    if (x < kLeastAmount) return x < 0 ? 1 : law(job).positive();
    if (std::isinf(x) || (x > kMostAmount && !(log && quantity == Quantity::sf))) return 0;
    const double sf = law(job).sf(std::min(x, kMostAmount), false, job);
    const bool tiny = (quantity == Quantity::sf ? sf : 1 - sf) < 0.5;
    return log && (tiny || x > kMostAmount) ? law(job).sf(x, true, job) : sf;
  }

  /// The last is kept, since the measures at one level all need it.
  const Spot& spot(double sf, Job& job) {
    if (!recent_ || recent_->first != sf) recent_ = {sf, law(job).quantile(sf, 0, job)};
    return recent_->second;
  }

  /// A spot with enough terms for every vertex, and the tail shares there.
  std::pair<Spot, std::vector<double>> settled(double sf, Job& job) {
    for (Spot own = spot(sf, job);;
         own = law(job).quantile(sf, 2 * own.expansion->values.contour.count, job)) {
      if (auto shares = tail_shares(tree_, count_, own, 5 * rtol_, job))
        return {own, std::move(*shares)};
    }
  }

  double costly_rate(Job& /*job*/) const override { return tree_.rate(); }

  Model model_;
  const SteplessTree& tree_;
  double rtol_;
  Spread spread_;
  std::optional<Refinement> law_;
  std::optional<std::pair<double, Spot>> recent_;
};

}  // namespace

std::unique_ptr<Answers> stepless_answers(const Model& model, const SteplessTree& tree, double rtol,
                                          Job& job) {
  return std::make_unique<SteplessAnswers>(model, tree, rtol, job);
}

}  // namespace mpmrf::detail
