#include "mpmrf/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mpmrf/errors.hpp"
#include "numeric/constants.hpp"
#include "programme/sample.hpp"

namespace mpmrf {
namespace {

using detail::Sampled;
using detail::SampledTail;

/// Each value in descending order, with the weight of the periods up to it.
std::vector<std::pair<double, double>> exceedances(const Sampled& sample) {
  std::vector<std::pair<double, double>> steps;
  steps.reserve(sample.values.size());
  for (std::size_t i = 0; const double weight : sample.weighting->weights())
    steps.emplace_back(sample.values[i++], weight);
  std::ranges::sort(steps, std::greater());
  for (double sum = 0; auto& step : steps) step.second = sum = std::min(1.0, sum + step.second);
  return steps;
}

std::vector<double> by_site(const Sampled& sample, std::span<const double> factors,
                            const Options& options) {
  detail::Job job(options);
  const double sum = std::inner_product(factors.begin(), factors.end(), sample.values.begin(), 0.0);
  if (!sample.by_site) return {sum};
  std::vector<double> parts = sample.by_site(factors, job);
  if (sum == 0) std::ranges::fill(parts, 0);  // Any more is what rounding left of a whole cession.
  return parts;
}

}  // namespace

std::size_t Estimate::size() const noexcept { return sample_->values.size(); }

double Estimate::mean() const { return sample_->weighting->mean(sample_->values); }

// An infinite variance shows as a sum to which even the rarest periods still add.
double Estimate::std() const {
  constexpr double kRarest = 1e-9;  // Of the mean weight.
  constexpr double kMostFromRarest = 0.01;
  const double centre = mean();
  double sum = 0;
  double of_rarest = 0;
  const std::span<const double> weights = sample_->weighting->weights();
  for (std::size_t i = 0; const double weight : weights) {
    const double term = weight * std::pow(sample_->values[i++] - centre, 2);
    sum += term;
    if (weight * static_cast<double>(size()) < kRarest) of_rarest += term;
  }
  return sample_->heavy && of_rarest > kMostFromRarest * sum ? detail::kInfinity : std::sqrt(sum);
}

double Estimate::sf(double x) const { return sf({&x, 1})[0]; }

std::vector<double> Estimate::sf(std::span<const double> x) const {
  const auto steps = exceedances(*sample_);
  std::vector<double> chances;
  for (const double point : x) {
    const auto end = std::ranges::partition_point(
        steps, [&](const auto& step) { return step.first > point * (1 + detail::kTie); });
    const double some = end == steps.begin() ? 0 : end[-1].second;
    const double chance = end == steps.end() ? 1 : some;
    chances.push_back(std::isnan(point) ? point : chance);
  }
  return chances;
}

double Estimate::value_at_risk(double level) const {
  return SampledTail(*sample_, level).checked().value_at_risk();
}

double Estimate::tail_value_at_risk(double level) const {
  return SampledTail(*sample_, level).checked().tail_value_at_risk();
}

StandardErrors Estimate::standard_error(double level) const {
  return SampledTail(*sample_, level).checked().errors();
}

double Estimate::price(const Distortion& distortion) const {
  constexpr double kMostFromFew = 0.05;
  const auto steps = exceedances(*sample_);
  double sum = 0;
  double from_few = 0;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const double next = i + 1 < steps.size() ? steps[i + 1].first : 0;
    sum += (steps[i].first - next) * distortion(steps[i].second);
    if (i < detail::kFewestPeriods) from_few = sum;
  }
  if (sample_->is_record || from_few <= kMostFromFew * sum) return sum;
  throw LimitError(
      "this price rests on the few largest sampled periods, and may be infinite; give a larger "
      "size, or a milder distortion");
}

std::vector<double> Estimate::mean_contributions(const Options& options) const {
  return by_site(*sample_, sample_->weighting->weights(), options);
}

std::vector<double> Estimate::tvar_contributions(double level, const Options& options) const {
  return by_site(*sample_, SampledTail(*sample_, level).checked().factors(), options);
}

}  // namespace mpmrf
