// A total on a lattice: from money to lattice points and back.
#include <algorithm>
#include <cmath>

#include "runtime/text.hpp"
#include "severity/lattice.hpp"
#include "total/answers.hpp"
#include "total/generating.hpp"
#include "total/measures.hpp"
#include "total/points.hpp"
#include "total/shares.hpp"

namespace mpmrf::detail {
namespace {

class LatticeAnswers final : public Answers {
 public:
  LatticeAnswers(const Model& model, std::span<const Severity> severities, bool shows_step,
                 Job& job)
      : model_(model),
        law_(model, severities, job),
        unit_(law_.marks().step()),
        in_money_(!severities.empty()),
        shows_step_(shows_step) {}

  [[nodiscard]] double step() const override { return shows_step_ ? unit_ : 0; }
  [[nodiscard]] double mean() const override { return law_.spread().mean * unit_; }
  [[nodiscard]] double cluster_rate() const override { return law_.layout().cluster_rate(); }
  double variance(Job& /*job*/) const override { return law_.spread().variance * unit_ * unit_; }
  double deviation(Job& /*job*/) const override {
    return std::sqrt(law_.spread().variance) * unit_;
  }
  std::vector<double> means(Job& /*job*/) const override {
    return law_.layout().by_vertex(detail::means(law_.layout(), law_.marks().moments()), unit_);
  }
  std::vector<double> covariances(Job& job) const override {
    return law_.layout().by_vertex(
        detail::covariances(law_.layout(), law_.marks().moments(), law_.count().b, job),
        unit_ * unit_);
  }

  double pgf(double t, Job& job) const override { return detail::pgf(law_, t, job); }
  Complex pgf(Complex t, Job& job) const override { return detail::pgf(law_, t, job); }
  double entropic(double rho, Job& job) const override { return detail::entropic(law_, rho, job); }
  Complex exponent(Complex s, Job& job) const override { return detail::exponent(law_, s, job); }

  void probabilities(Quantity quantity, bool log, std::span<double> x, Job& job) override {
    const double step = law_.step();
    if (quantity != Quantity::pmf || log) {
      replace_each(x, job, [&](double at) {
        return probability(law_, quantity, log, steps(at, step), job);
      });
      return;
    }
    for (double& at : x) at = steps(at, step);
    pmf_in_place(law_, x, job);
  }
  double quantile(Quantity side, double q, Job& job) override {
    return in_money(as_real(detail::quantile(law_, side, q, job)), law_.step());
  }
  double stop_loss(double x, Job& job) override {
    return detail::stop_loss(law_, steps(x, law_.step()), job) * law_.step();
  }

  double value_at_risk(double level, Job& job) override {
    return in_money(as_real(detail::value_at_risk(law_, level, job)), law_.step());
  }
  double tail_value_at_risk(double level, Job& job) override {
    return detail::tail_value_at_risk(law_, level, job) * law_.step();
  }
  std::vector<double> tvar_contributions(double level, Job& job) override {
    return law_.layout().by_vertex(detail::tvar_contributions(law_, level, job), unit_);
  }
  Sensitivities tvar_sensitivities(double level, Job& job) override {
    Sensitivities result = detail::tvar_sensitivities(law_, model_, level, job);
    for (double& x : result.lam) x *= unit_;
    for (double& x : result.alpha) x *= unit_;
    result.mixing *= unit_;
    return result;
  }

  void allocate(double x, bool conditional, std::span<const Vertex> vertices, std::span<double> out,
                Job& job) override {
    std::vector<Vertex> positions(vertices.size());
    std::ranges::transform(vertices, positions.begin(),
                           [&](Vertex v) { return law_.layout().position[v]; });
    detail::allocate(law_, steps(x, law_.step()), conditional, positions, out, job);
    for (double& value : out) value *= unit_;
  }
  double cluster_rate_at(double size, Job& job) override {
    const double k = steps(size, unit_);
    return is_point(k) ? law_.cluster_rate(point_at(k), job) : 0;
  }

  [[nodiscard]] std::string advice() const override {
    constexpr double kAmpleSteps = 1e4;
    if (law_.marks().unit()) return {};
    const double mean = std::isfinite(law_.spread().mean) ? law_.spread().mean : 0;
    const double least = std::ranges::min(law_.marks().moments(), {}, &Moments::mean).mean;
    const double factor = std::max(10.0, std::min(mean / kAmpleSteps, least / 10));
    return "; severities with a step of " + to_text(round_step(factor * law_.step())) +
           " would need less";
  }

 private:
  /// Money may be a rounding off the lattice, but a count may not.
  [[nodiscard]] double steps(double x, double step) const {
    return in_money_ ? in_steps(x, step) : x / step;
  }

  Model model_;
  LatticeTotal law_;
  double unit_;  // The marks' step.
  bool in_money_;
  bool shows_step_;
};

}  // namespace

std::unique_ptr<Answers> lattice_answers(const Model& model, std::span<const Severity> severities,
                                         bool shows_step, Job& job) {
  return std::make_unique<LatticeAnswers>(model, severities, shows_step, job);
}

}  // namespace mpmrf::detail
