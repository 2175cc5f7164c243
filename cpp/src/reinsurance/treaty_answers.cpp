// The answers of a ceded or a net total.
#include "reinsurance/tail_integral.hpp"
#include "reinsurance/treaty_tails.hpp"
#include "total/points.hpp"

namespace mpmrf::detail {
namespace {

[[noreturn]] void not_offered(const std::string& what) {
  throw std::invalid_argument("a ceded or net total has no " + what +
                              "; only the gross total does");
}

class TreatyAnswers final : public Answers {
 public:
  TreatyAnswers(Cover cover, Job& job)
      : cover_(std::move(cover)), mean_(cover_.mean(job)), tails_(cover_, mean_.mean) {}

  [[nodiscard]] double step() const override {
    return cover_.gross().stepped() != nullptr ? cover_.unit() : 0;
  }
  [[nodiscard]] double mean() const override { return mean_.mean; }
  [[nodiscard]] double most() const override { return cover_.most(); }
  double variance(Job& job) const override {
    return detail::variance(cover_, mean(), false, job).value;
  }
  std::vector<double> means(Job& job) const override { return cover_.shares(mean_, mean(), job); }
  std::vector<double> covariances(Job& job) const override {
    return detail::variance(cover_, mean(), true, job).shares;
  }

  void probabilities(Quantity quantity, bool log, std::span<double> x, Job& job) override {
    replace_each(x, job, [&](double at) {
      const double value = at < 0 ? static_cast<double>(quantity == Quantity::sf)
                                  : tails_.probability(quantity, at, false, job);
      if (!log) return value;
      if (at < 0) return std::log(value);
      if (value < 0.5 || quantity == Quantity::pmf)
        return std::log(tails_.probability(quantity, at, true, job));
      const Quantity other = quantity == Quantity::sf ? Quantity::cdf : Quantity::sf;
      return std::log1p(-tails_.probability(other, at, false, job));
    });
  }
  double quantile(Quantity side, double q, Job& job) override {
    return tails_.quantile(side, q, job);
  }
  double stop_loss(double x, Job& job) override {
    return std::isinf(mean()) ? mean() : tails_.stop_loss(x, job);
  }

  double tail_value_at_risk(double level, Job& job) override {
    if (std::isinf(mean())) return mean();
    return std::min(worst(level, job).mean / (1 - level), most());
  }
  std::vector<double> tvar_contributions(double level, Job& job) override {
    std::vector<double> shares =
        cover_.shares(worst(level, job), tail_value_at_risk(level, job) * (1 - level), job);
    for (double& share : shares) share /= 1 - level;
    return shares;
  }

  void allocate(double x, bool conditional, std::span<const Vertex> vertices, std::span<double> out,
                Job& job) override {
    const double pmf = x >= 0 ? tails_.probability(Quantity::pmf, x, conditional, job) : 0;
    std::ranges::fill(out, std::isnan(x) || (conditional && pmf == 0) ? kNan : 0);
    if (pmf == 0 || x == 0) return;
    const std::vector<double> shares = cover_.shares(tails_.at(x, job), x * pmf, job);
    std::ranges::transform(vertices, out.begin(),
                           [&](Vertex v) { return shares[v] / (conditional ? pmf : 1); });
  }

  [[nodiscard]] double cluster_rate() const override { not_offered("clusters"); }
  double pgf(double /*t*/, Job& /*job*/) const override { not_offered("pgf"); }
  Complex pgf(Complex /*t*/, Job& /*job*/) const override { not_offered("pgf"); }
  Complex exponent(Complex /*s*/, Job& /*job*/) const override { not_offered("pgf"); }
  double entropic(double /*rho*/, Job& /*job*/) const override { not_offered("entropic measure"); }
  Sensitivities tvar_sensitivities(double /*level*/, Job& /*job*/) override {
    not_offered("tvar_sensitivities");
  }

 private:
  /// The last is kept, since the TVaR and its shares both need it.
  const Weighted& worst(double level, Job& job) {
    if (1 - level >= tails_.positive(job)) return mean_;
    if (!recent_ || recent_->first != level) recent_ = {level, tails_.worst(1 - level, job)};
    return recent_->second;
  }

  Cover cover_;
  Weighted mean_;
  TreatyTails tails_;
  std::optional<std::pair<double, Weighted>> recent_;
};

}  // namespace

std::unique_ptr<Answers> treaty_answers(Cover cover, Job& job) {
  return std::make_unique<TreatyAnswers>(std::move(cover), job);
}

}  // namespace mpmrf::detail
