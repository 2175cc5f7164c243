#include "mpmrf/severity.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "severity/lattice.hpp"
#include "severity/open_loss.hpp"

namespace mpmrf {
namespace {

using detail::Job;
using detail::to_text;

constexpr std::string_view kStage = "severities";
constexpr double kMostSteps = 1 << 26;

void require(bool holds, const std::string& name, double value, const char* rule) {
  if (!holds) throw std::invalid_argument(name + " is " + to_text(value) + ", but must be " + rule);
}

void check(double step, const Terms& terms = {}) {
  require(step > 0 && std::isfinite(step), "the step", step, "positive and finite");
  require(terms.deductible >= 0 && std::isfinite(terms.deductible), "the deductible",
          terms.deductible, "finite and at least 0");
  require(terms.limit > 0, "the limit", terms.limit, "positive");
}

void check_entries(std::span<const double> values, const std::string& name, Job& job) {
  if (values.empty()) throw std::invalid_argument(name + " is empty");
  for (std::size_t i = 0; i < values.size(); ++i) {
    job.tick(kStage, i, values.size());
    if (values[i] >= 0 && std::isfinite(values[i])) continue;
    require(false, name + "[" + std::to_string(i) + "]", values[i], "finite and at least 0");
  }
}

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
  detail::in_parts(values.size(), kStage, job, [&](std::size_t first, std::size_t last) {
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

std::vector<double> discretise(std::span<const double> steps, double largest, Discretisation method,
                               Job& job) {
  auto pmf = detail::zeros<double>(static_cast<std::size_t>(largest) + 2, job);
  for (std::size_t i = 0; const double x : steps) {
    job.tick(kStage, i++, steps.size());
    const auto below = static_cast<std::size_t>(x);
    double up = x - std::floor(x);
    if (method == Discretisation::round) up = up > 0.5 + 1e-9 ? 1 : 0;
    if (method == Discretisation::down) up = 0;
    if (method == Discretisation::up) up = std::ceil(up);
    pmf[below] += 1 - up;
    pmf[below + 1] += up;
  }
  divide(pmf, static_cast<double>(steps.size()), job);
  return normalised(std::move(pmf), job);
}

/// The lattice point at or below each amount, or 0 where there is none.
std::vector<double> floors(std::span<const double> x, double step, Job& job) {
  return detail::tabulated(x.size(), kStage, job, [&](std::size_t i) {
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

  // The lattice shows most steps to be fine enough, without another call of the user's function.
  if (loss->moments().mean >= 2 && loss->capped(2, job).back() > 0.5) {
    return {loss, step, std::nullopt};
  }
  const std::vector<double> sf = claims.curve()(std::vector{0.0, 1 - 1e-9}, job);
  if (sf[0] == 0) return {loss, step, std::nullopt};
  const double under = terms.limit < step ? 1 : 1 - sf[1] / sf[0];
  return {loss, step,
          finer_step(step, under, loss->moments().mean / sf[0], claims.octave_of(0.5, job))};
}

Severity Severity::from_sample(std::span<const double> losses, double step, const Terms& terms,
                               const Options& options) {
  check(step, terms);
  Job job(options);
  check_entries(losses, "losses", job);
  job.require_memory(static_cast<double>(losses.size_bytes()), "a copy of the losses");
  double largest = 0;
  double count = 0;  // Of the positive losses.
  double under = 0;
  std::vector<double> steps = detail::tabulated(losses.size(), kStage, job, [&](std::size_t i) {
    const double x =
        detail::in_steps(std::clamp(losses[i] - terms.deductible, 0.0, terms.limit), step);
    largest = std::max(largest, x);
    count += x > 0 ? 1 : 0;
    under += x > 0 && x < 1 ? 1 : 0;
    return x;
  });
  require_room(largest, step, job);
  const auto loss =
      std::make_shared<detail::TabulatedLoss>(discretise(steps, largest, terms.method, job), job);

  if (count == 0) return {loss, step, std::nullopt};
  const auto middle = steps.end() - static_cast<std::ptrdiff_t>(std::ceil(count / 2));
  std::size_t comparisons = 0;
  std::ranges::nth_element(steps, middle, detail::watched_less(comparisons, job));
  const double mean = loss->moments().mean * static_cast<double>(losses.size()) / count;
  return {loss, step, finer_step(step, under / count, mean, *middle)};
}

double Severity::mean() const noexcept { return loss_->moments().mean * step_; }

double Severity::var() const noexcept {
  const auto [mean, square] = loss_->moments();
  return std::isinf(square) ? square : std::max(square - mean * mean, 0.0) * step_ * step_;
}

std::vector<double> Severity::pmf(std::span<const double> x) const { return pmf_with(x, {}); }

std::vector<double> Severity::pmf_with(std::span<const double> x, const Options& options) const {
  Job job(options);
  std::vector<double> values = loss_->pmf(floors(x, step_, job), job);
  for (std::size_t i = 0; i < x.size(); ++i) {
    job.tick(kStage, i, x.size());
    const double k = detail::in_steps(x[i], step_);
    if (k < 0 || k != std::floor(k) || std::isinf(k)) values[i] = std::isnan(k) ? k : 0;
  }
  return values;
}

std::vector<double> Severity::sf(std::span<const double> x) const { return sf_with(x, {}); }

std::vector<double> Severity::sf_with(std::span<const double> x, const Options& options) const {
  Job job(options);
  std::vector<double> values = loss_->sf(floors(x, step_, job), job);
  for (std::size_t i = 0; i < x.size(); ++i) {
    job.tick(kStage, i, x.size());
    if (!std::isfinite(x[i])) values[i] = std::isnan(x[i]) ? x[i] : 0;
    if (x[i] < 0) values[i] = 1;
  }
  return values;
}

}  // namespace mpmrf
