#include "mpmrf/severity.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "severity/checks.hpp"
#include "severity/lattice.hpp"
#include "severity/open_loss.hpp"
#include "severity/pareto_tail.hpp"
#include "severity/spliced_loss.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf {
namespace {

using detail::check;
using detail::check_entries;
using detail::Job;
using detail::to_text;

constexpr double kMostSteps = 1 << 26;

/// Refuses a step of which ordinary losses take `steps`, if no total could be computed with it.
void require_room(double steps, double step, const Job& job) {
  constexpr double kAmpleSteps = 1e4;
  const std::string what = "a severity with a step of " + to_text(step);
  const double better = detail::round_step(std::max(10.0, steps / kAmpleSteps) * step);
  const std::string advice = "try a step of " + to_text(better);
  if (steps > kMostSteps) {
    throw LimitError(what + " needs more than " + to_text(kMostSteps) + " points; " + advice);
  }
  job.require_memory(32 * steps, what, advice);
}

/// From the positive claims: the share of them under one step, and their mean and median in steps.
std::optional<double> finer_step(double step, double under, double mean, double median) {
  if (under <= 0.5 || (mean >= 2 && under <= 0.99)) return std::nullopt;
  return detail::round_step(median * step / 10);
}

void divide(std::span<double> values, double divisor, Job& job) {
  detail::in_parts(values.size(), "severities", job, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) values[i] /= divisor;
  });
}

std::vector<double> normalised(std::vector<double> pmf, Job& job) {
  check_entries(pmf, "pmf", job);
  const double sum = detail::accurate_sum(pmf);
  if (std::abs(sum - 1) > 1e-9) {
    const double shown = std::isfinite(sum * 1e12) ? std::round(sum * 1e12) / 1e12 : sum;
    throw std::invalid_argument("the pmf adds up to " + to_text(shown) + ", but must add up to 1");
  }
  if (std::abs(sum - 1) > 1e-15) divide(pmf, sum, job);
  return pmf;
}

/// What a claim costs, in steps.
struct Payment {
  double steps;
  double weight;

  bool operator<(const Payment& other) const { return steps < other.steps; }
};

std::vector<double> discretise(std::span<const Payment> payments, double step,
                               Discretisation method, Job& job) {
  const double largest = std::ranges::max(payments, std::less()).steps;
  require_room(largest, step, job);
  auto pmf = detail::zeros<double>(static_cast<std::size_t>(largest) + 2, job);
  for (std::size_t i = 0; const auto [x, weight] : payments) {
    job.tick("severities", i++, payments.size());
    const auto below = static_cast<std::size_t>(x);
    double up = x - std::floor(x);
    if (method == Discretisation::round) up = up > 0.5 + 1e-9 ? 1 : 0;
    if (method == Discretisation::down) up = 0;
    if (method == Discretisation::up) up = std::ceil(up);
    pmf[below] += weight * (1 - up);
    pmf[below + 1] += weight * up;
  }
  divide(pmf, detail::accurate_sum(pmf), job);
  return normalised(std::move(pmf), job);
}

/// `mean` is that of the law on the lattice. The payments are left in another order.
std::optional<double> finer_step(double step, std::span<Payment> payments, double mean, Job& job) {
  double all = 0;
  double positive = 0;
  double under = 0;
  for (const auto [x, weight] : payments) {
    all += weight;
    positive += x > 0 ? weight : 0;
    under += x > 0 && x < 1 ? weight : 0;
  }
  if (2 * under <= positive) return std::nullopt;

  // The weighted median, by halving the range that holds it.
  std::size_t comparisons = 0;
  for (double above = 0; payments.size() > 1;) {
    const std::size_t half = payments.size() / 2;
    std::ranges::nth_element(payments, payments.begin() + static_cast<std::ptrdiff_t>(half),
                             detail::watched_less(comparisons, job));
    double upper = above;
    for (const Payment& payment : payments.subspan(half)) upper += payment.weight;
    if (2 * upper < positive) above = upper;
    payments = 2 * upper < positive ? payments.first(half) : payments.subspan(half);
  }
  return finer_step(step, under / positive, mean * all / positive, payments[0].steps);
}

/// The loss of a claim, given that it is in the tail.
Severity from_tail(ParetoTail tail, double step, Terms terms, const Options& options) {
  tail.probability = 1;
  const double room = tail.end() - terms.deductible;
  terms.limit = std::min(terms.limit, std::max(room, 0.0) + step);
  const auto survival = [tail](std::span<const double> x, std::span<double> sf) {
    std::ranges::transform(x, sf.begin(), [&](double at) { return tail.sf(at); });
  };
  return Severity::from_distribution(survival, step, terms, options);
}

/// The lattice point at or below each amount, or 0 where there is none.
std::vector<double> floors(std::span<const double> x, double step, Job& job) {
  return detail::tabulated(x.size(), "severities", job, [&](std::size_t i) {
    const double steps = std::floor(detail::in_steps(x[i], step));
    return steps > 0 && std::isfinite(steps) ? steps : 0;
  });
}

}  // namespace

Severity::Severity(std::shared_ptr<const detail::Loss> loss, double step,
                   std::optional<double> suggested)
    : loss_(std::move(loss)), step_(step), suggested_step_(suggested) {}

Severity::Severity(std::vector<double> pmf, double step)
    : Severity(std::move(pmf), step, Options()) {}

Severity::Severity(std::vector<double> pmf, double step, const Options& options) : step_(step) {
  Job job(options);
  loss_ = std::make_shared<detail::TabulatedLoss>(normalised(std::move(pmf), job), job);
  check(step);
}

Severity Severity::from_distribution(Survival survival, double step, const Terms& terms,
                                     const Options& options) {
  check(step, terms);
  if (!survival) throw std::invalid_argument("the survival function is empty");
  Job job(options);
  const detail::Claims claims(std::move(survival), step, terms, job);
  if (claims.top() > detail::kTabulatedSteps) {
    require_room(claims.octave_of(0.05, job), step, job);
  }
  std::shared_ptr<const detail::Loss> loss = std::make_shared<detail::OpenLoss>(claims, job);
  if (claims.limited() && claims.top() <= detail::kTabulatedSteps) {
    detail::Mark pmf = loss->capped(claims.top(), job);
    if (pmf.back() > detail::kFaintest) {
      loss = std::make_shared<detail::TabulatedLoss>(std::move(pmf), job);
    }
  }

  Severity severity(loss, step, std::nullopt);
  severity.guessed_above_ = claims.curve().guessed_above();

  // The lattice shows most steps to be fine enough, without another call of the user's function.
  if (loss->moments().mean >= 2 && loss->capped(2, job).back() > 0.5) return severity;
  const std::vector<double> sf = claims.curve()(std::vector{0.0, 1 - 1e-9}, job);
  if (sf[0] == 0) return severity;
  const double under = terms.limit < step ? 1 : 1 - sf[1] / sf[0];
  severity.suggested_step_ =
      finer_step(step, under, loss->moments().mean / sf[0], claims.octave_of(0.5, job));
  return severity;
}

Severity Severity::from_sample(std::span<const double> losses, double step, const Terms& terms,
                               const Options& options) {
  return from_claims({.losses = losses}, step, terms, options);
}

Severity Severity::from_claims(const Sample& sample, double step, const Terms& terms,
                               const Options& options) {
  check(step, terms);
  Job job(options);
  check(sample, job);
  job.require_memory(2 * static_cast<double>(sample.losses.size_bytes()), "a copy of the losses");
  std::vector<Payment> payments;
  payments.reserve(sample.losses.size());
  const auto pay_between = [&](double low, double high) {
    for (std::size_t i = 0; const double claim : sample.losses) {
      job.tick("severities", i, sample.losses.size());
      const double weight = sample.weight(i++);
      if (weight == 0 || claim <= low || claim > high) continue;
      const double paid = std::clamp(claim - terms.deductible, 0.0, terms.limit);
      payments.push_back({detail::in_steps(paid, step), weight});
    }
  };

  pay_between(-detail::kInfinity, sample.tail_above.value_or(detail::kInfinity));
  std::shared_ptr<const detail::Loss> loss;
  if (!payments.empty()) {
    loss =
        std::make_shared<detail::TabulatedLoss>(discretise(payments, step, terms.method, job), job);
  }
  std::optional<ParetoTail> tail;
  if (sample.tail_above) {
    tail = detail::fit_pareto_tail(sample, job);
    const auto large = from_tail(*tail, step, terms, options).loss_;
    loss = loss ? std::make_shared<detail::SplicedLoss>(loss, large, tail->probability) : large;
    pay_between(tail->threshold, detail::kInfinity);
  }
  Severity severity(loss, step, finer_step(step, payments, loss->moments().mean, job));
  severity.tail_ = tail;
  return severity;
}

double Severity::mean() const noexcept {
  return stepless_ ? stepless_->moments().mean : loss_->moments().mean * step_;
}

double Severity::var() const noexcept {
  const auto [mean, square] = stepless_ ? stepless_->moments() : loss_->moments();
  const double unit = stepless_ ? 1 : step_;
  return std::isinf(square) ? square : std::max(square - mean * mean, 0.0) * unit * unit;
}

std::vector<double> Severity::pmf(std::span<const double> x) const { return pmf_with(x, {}); }

std::vector<double> Severity::pmf_with(std::span<const double> x, const Options& options) const {
  if (stepless_) throw std::invalid_argument("a severity with no step has no pmf; give it a step");
  Job job(options);
  std::vector<double> values = loss_->pmf(floors(x, step_, job), job);
  for (std::size_t i = 0; i < x.size(); ++i) {
    job.tick("severities", i, x.size());
    const double k = detail::in_steps(x[i], step_);
    if (k < 0 || k != std::floor(k) || std::isinf(k)) values[i] = std::isnan(k) ? k : 0;
  }
  return values;
}

std::vector<double> Severity::sf(std::span<const double> x) const { return sf_with(x, {}); }

std::vector<double> Severity::sf_with(std::span<const double> x, const Options& options) const {
  Job job(options);
  const auto as_it_is = [&](std::size_t i) { return x[i] >= 0 ? stepless_->sf(x[i]) : 0; };
  std::vector<double> values = stepless_ ? detail::tabulated(x.size(), "severities", job, as_it_is)
                                         : loss_->sf(floors(x, step_, job), job);
  for (std::size_t i = 0; i < x.size(); ++i) {
    job.tick("severities", i, x.size());
    if (!std::isfinite(x[i])) values[i] = std::isnan(x[i]) ? x[i] : 0;
    if (x[i] < 0) values[i] = 1;
  }
  return values;
}

}  // namespace mpmrf
