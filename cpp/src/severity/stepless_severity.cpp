// Makes the severities that have no step.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "severity/checks.hpp"
#include "severity/curve_pieces.hpp"
#include "severity/pareto_tail.hpp"
#include "severity/payments.hpp"

namespace mpmrf {

using detail::SteplessLoss;

Severity::Severity(NoStep /*tag*/, std::shared_ptr<const SteplessLoss> loss)
    : stepless_(std::move(loss)), step_(0) {}

Severity Severity::stepless(const Survival& survival, const Terms& terms, const Options& options) {
  if (!survival) throw std::invalid_argument("the survival function is empty");
  const auto one = [&](auto /*laws*/, auto x, auto sf) { survival(x, sf); };
  return stepless_each(one, {&terms, 1}, {}, options)[0];
}

std::vector<Severity> Severity::stepless_each(const Survivals& survivals,
                                              std::span<const Terms> terms,
                                              std::span<const Support> supports,
                                              const Options& options) {
  if (!survivals) throw std::invalid_argument("the survival function is empty");
  if (!supports.empty() && supports.size() != terms.size()) {
    throw std::invalid_argument("there are " + std::to_string(supports.size()) + " supports for " +
                                std::to_string(terms.size()) + " terms");
  }
  for (const Terms& own : terms) detail::check(own);
  for (const auto [low, high] : supports) {
    if (low > high) {
      throw std::invalid_argument("a support runs from " + detail::to_text(low) + " to " +
                                  detail::to_text(high) + "; its low must not be above its high");
    }
  }
  detail::Job job(options);
  const auto all = std::make_shared<const std::vector<SteplessLoss>>(
      detail::curves_of(survivals, terms, supports, job));
  std::vector<Severity> severities;
  severities.reserve(terms.size());
  for (const SteplessLoss& loss : *all) severities.push_back(Severity(NoStep(), {all, &loss}));
  return severities;
}

Severity Severity::stepless_sample(const Sample& sample, const Terms& terms,
                                   const Options& options) {
  detail::Job job(options);
  detail::check(terms);
  detail::check(sample, job);
  job.require_memory(7 * static_cast<double>(sample.losses.size_bytes()), "a copy of the losses");
  const double whole =
      detail::accurate_sum(std::ssize(sample.losses), [&](auto i) { return sample.weight(i); });
  std::vector<detail::Payment> payments;
  payments.reserve(sample.losses.size());
  for (std::size_t i = 0; i < sample.losses.size(); ++i) {
    const double paid = std::min(sample.losses[i] - terms.deductible, terms.limit);
    const bool in_tail = sample.tail_above && sample.losses[i] > *sample.tail_above;
    if (paid > 0 && sample.weight(i) > 0 && !in_tail) payments.emplace_back(paid, sample.weight(i));
  }
  detail::sort_payments(payments, job);
  std::vector<double> atoms;
  std::vector<double> masses;
  for (const auto& [paid, weight] : payments) {
    if (atoms.empty() || paid > atoms.back()) {
      atoms.push_back(paid);
      masses.push_back(0);
    }
    masses.back() += weight;
  }
  for (double& mass : masses) mass /= whole;

  SteplessLoss::Curve curve;
  std::optional<ParetoTail> tail;
  if (sample.tail_above) {
    tail = detail::fit_pareto_tail(sample, job);
    const auto survival = [fitted = *tail](auto /*laws*/, auto x, auto sf) {
      std::ranges::transform(x, sf.begin(), [&](double at) { return fitted.sf(at); });
    };
    const Support support{tail->threshold, tail->end()};
    curve = detail::curves_of(survival, {&terms, 1}, {&support, 1}, job)[0].curve();
  }
  Severity severity(NoStep(), std::make_shared<SteplessLoss>(std::move(curve), std::move(atoms),
                                                             std::move(masses)));
  severity.tail_ = tail;
  return severity;
}

std::shared_ptr<const SteplessLoss> SteplessLoss::of(const Severity& severity, detail::Job& job) {
  constexpr detail::Index kMostPoints = 1 << 22;
  if (severity.stepless_) return severity.stepless_;
  const detail::Loss& loss = *severity.loss_;
  detail::Index top = std::min<detail::Index>(loss.top(), 1024);
  while (top < std::min(loss.top(), kMostPoints) &&
         loss.excess(top, job) > 1e-15 * loss.moments().mean)
    top *= 2;
  if (std::isinf(loss.moments().mean) || (top >= kMostPoints && top < loss.top())) {
    throw LimitError(
        "a severity with a step of " + detail::to_text(severity.step()) +
        " has too long a tail to stand beside those with no step; give it a limit, or no step");
  }
  std::vector<double> atoms;
  std::vector<double> masses;
  for (double k = 0; const double mass : loss.capped(top, job)) {
    if (k > 0 && mass > 0) {
      atoms.push_back(k * severity.step());
      masses.push_back(mass);
    }
    ++k;
  }
  return std::make_shared<SteplessLoss>(Curve(), std::move(atoms), std::move(masses));
}

}  // namespace mpmrf
