#include "total/size_answers.hpp"

#include "reinsurance/tail_mean.hpp"
#include "total/stepless_transform.hpp"

namespace mpmrf::detail {
namespace {

class SizeAnswers final : public SteplessTransform {
 public:
  SizeAnswers(const Gross& gross, const ClosedForms& forms)
      : SteplessTransform(gross.count()),
        gross_(gross),
        forms_(forms),
        rate_(forms.cluster_rate()),
        mean_(forms.mean()) {}

  [[nodiscard]] double mean() const override { return mean_; }
  [[nodiscard]] double cluster_rate() const override { return rate_; }
  double variance(Job& job) const override { return forms_.variance(job) + by_factor(mean_); }
  std::vector<double> means(Job& job) const override { return forms_.means(job); }
  std::vector<double> covariances(Job& job) const override {
    std::vector<double> shares = forms_.covariances(job);
    std::ranges::transform(shares, means(job), shares.begin(),
                           [&](double own, double mean) { return own + by_factor(mean); });
    return shares;
  }
  Complex exponent(Complex s, Job& job) const override { return forms_.exponent(s, job); }

  void probabilities(Quantity quantity, bool log, std::span<double> x, Job& job) override {
    law(job).probabilities(quantity, log, x, job);
  }
  double quantile(Quantity side, double q, Job& job) override {
    return law(job).quantile(side, q, job);
  }
  double stop_loss(double x, Job& job) override { return law(job).stop_loss(x, job); }
  double tail_value_at_risk(double level, Job& job) override {
    return law(job).tail_value_at_risk(level, job);
  }
  double lone_tvar(double level, double bound, Job& job) override {
    const double all = mean_ / (1 - level);
    if (std::isinf(all) || count_.any(gross_.rate_above(0, job)) <= 1 - level) return all;
    return tail_mean(Cover(gross_, Treaty(), job), level, std::min(bound, all), job);
  }
  std::vector<double> tvar_contributions(double level, Job& job) override {
    return law(job).tvar_contributions(level, job);
  }
  Sensitivities tvar_sensitivities(double /*level*/, Job& /*job*/) override {
    throw std::invalid_argument(
        "a table of events has no lam or alpha, so its total has no tvar_sensitivities");
  }

 private:
  double costly_rate(Job& job) const override { return gross_.outline(job).rate; }

  /// What the mixing factor adds to the covariance of the total with a part that has this mean.
  [[nodiscard]] double by_factor(double mean) const {
    return count_.splits() || mean == 0 ? 0 : count_.b * mean * mean_;
  }

  Answers& law(Job& job) {
    if (!law_) law_ = treaty_answers(Cover(gross_, Treaty(), job), job);
    return *law_;
  }

  const Gross& gross_;
  const ClosedForms& forms_;
  double rate_;
  double mean_;
  std::unique_ptr<Answers> law_;
};

}  // namespace

std::unique_ptr<Answers> size_answers(const Gross& gross, const ClosedForms& forms) {
  return std::make_unique<SizeAnswers>(gross, forms);
}

}  // namespace mpmrf::detail
