// What each kind of total answers: in money, by column, and for arguments that have been checked.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

#include "law/method.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf::detail {

class Cover;
class SteplessTree;

[[noreturn]] inline void needs_a_step(const std::string& what) {
  throw std::invalid_argument("a total with no step has no " + what +
                              "; give the severities a step, and any layers terms on it");
}

/// Only the constant members are safe to use from several threads.
class Answers {
 public:
  virtual ~Answers() = default;

  /// 0 if there is none.
  [[nodiscard]] virtual double step() const = 0;
  [[nodiscard]] virtual double mean() const = 0;
  /// What stands for the quantile at 1.
  [[nodiscard]] virtual double most() const { return kInfinity; }
  [[nodiscard]] virtual double cluster_rate() const = 0;
  virtual double variance(Job& job) const = 0;
  virtual double deviation(Job& job) const { return std::sqrt(variance(job)); }
  virtual std::vector<double> means(Job& job) const = 0;
  virtual std::vector<double> covariances(Job& job) const = 0;

  /// E[t^M], and log E[exp(rho M)] / rho for rho > 0.
  virtual double pgf(double t, Job& job) const = 0;
  virtual Complex pgf(Complex t, Job& job) const = 0;
  virtual double entropic(double rho, Job& job) const = 0;
  /// L(e^s) - L(1), which is log E[e^{s M}] if there is no mixing. It may be infinite.
  virtual Complex exponent(Complex s, Job& job) const = 0;

  /// Replaces each of the ascending points by its pmf, cdf or sf, or by the logarithm of that.
  virtual void probabilities(Quantity quantity, bool log, std::span<double> x, Job& job) = 0;
  /// The smallest point with cdf >= q, or with sf <= q, for 0 < q < 1.
  virtual double quantile(Quantity side, double q, Job& job) = 0;
  /// For x > 0.
  virtual double stop_loss(double x, Job& job) = 0;

  /// For 0 <= level < 1.
  virtual double value_at_risk(double level, Job& job) {
    return quantile(Quantity::cdf, level, job);
  }
  virtual double tail_value_at_risk(double level, Job& job) = 0;
  /// The same where no VaR and no shares will follow, and it is known to be at most `bound`.
  virtual double lone_tvar(double level, double /*bound*/, Job& job) {
    return tail_value_at_risk(level, job);
  }
  virtual std::vector<double> tvar_contributions(double level, Job& job) = 0;
  virtual Sensitivities tvar_sensitivities(double level, Job& job) = 0;

  /// With a step: writes E[N_v; M = x], or E[N_v | M = x] if `conditional`; and the rate of
  /// clusters of one size.
  virtual void allocate(double /*x*/, bool /*conditional*/, std::span<const Vertex> /*vertices*/,
                        std::span<double> /*out*/, Job& /*job*/) {
    needs_a_step("allocations");
  }
  virtual double cluster_rate_at(double /*size*/, Job& /*job*/) { needs_a_step("pmf of clusters"); }

  /// What to add to the message of a `LimitError`.
  [[nodiscard]] virtual std::string advice() const { return {}; }
};

/// No severity, one for all vertices, or one for each. Unless it `shows_step`, the lattice is the
/// library's own choice, and the total behaves as one with no step.
std::unique_ptr<Answers> lattice_answers(const Model& model, std::span<const Severity> severities,
                                         bool shows_step, Job& job);
/// The tree must outlive them.
std::unique_ptr<Answers> stepless_answers(const Model& model, const SteplessTree& tree, double rtol,
                                          Job& job);
std::unique_ptr<Answers> treaty_answers(Cover cover, Job& job);

}  // namespace mpmrf::detail
