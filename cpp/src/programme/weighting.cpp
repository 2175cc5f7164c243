#include "programme/weighting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

/// The exact means of the hats. The last stays at 1 beyond its knot, where one more function rises
/// as (G - knot) / scale.
std::vector<double> means_of_hats(const Controls& controls, double scale) {
  const auto& [knots, stop_losses, error] = controls;
  std::vector<double> means;
  double from_here = 1;
  for (std::size_t j = 0; j + 1 < knots.size(); ++j) {
    const double beyond = (stop_losses[j] - stop_losses[j + 1]) / (knots[j + 1] - knots[j]);
    means.push_back(from_here - beyond);
    from_here = beyond;
  }
  means.push_back(from_here);
  means.push_back(stop_losses.back() / scale);
  return means;
}

}  // namespace

Weighting::Weighting(std::vector<double> weights) : weights_(std::move(weights)) { normalise(); }

Weighting::Weighting(const std::vector<double>& ratios, std::span<const double> gross,
                     const Controls& controls)
    : Weighting(ratios) {
  const std::vector<double>& knots = controls.knots;
  if (knots.empty()) return;
  control_error_ = controls.error;
  const double scale = knots.back() + controls.stop_losses[0];
  places_.reserve(ratios.size());
  for (std::size_t i = 0; const double ratio : ratios) {
    const double x = gross[i++];
    const auto j = static_cast<std::uint32_t>(
        std::ranges::count_if(knots, [x](double knot) { return knot <= x; }) - 1);
    const bool last = j + 1 == knots.size();
    const double part = (x - knots[j]) / (last ? scale : knots[j + 1] - knots[j]);
    places_.push_back({ratio, ratio * (last ? 1 : 1 - part), ratio * part, 1, j});
  }
  const std::size_t hats = knots.size() + 1;
  calibrate(means_of_hats(controls, scale));

  // A period pulls the regression towards itself, so its residual is too small by its leverage.
  constexpr double kMostLeverage = 0.9;
  std::vector<std::vector<double>> inverse(hats, std::vector<double>(hats));
  for (std::size_t j = 0; j < hats; ++j) {
    inverse[j][j] = 1;
    inverse[j] = solve(inverse[j]);
  }
  for (Place& x : places_) {
    const double leverage =
        x.lower * x.times(inverse[x.hat]) + x.upper * x.times(inverse[x.hat + 1]);
    x.inflation = static_cast<float>(1 / (1 - std::min(leverage, kMostLeverage)));
  }
}

// A hat that the sample cannot tell from those before it is left out.
void Weighting::factorise(std::size_t hats) {
  constexpr double kLeastPivot = 1e-10;
  std::vector<double> diagonal(hats);
  beside_.assign(hats, 0);
  inverse_pivots_.clear();
  for (const Place& x : places_) {
    diagonal[x.hat] += x.lower * x.lower;
    diagonal[x.hat + 1] += x.upper * x.upper;
    beside_[x.hat] += x.lower * x.upper;
  }
  for (std::size_t j = 0; j < hats; ++j) {
    const double pivot =
        diagonal[j] - (j > 0 ? beside_[j - 1] * beside_[j - 1] * inverse_pivots_[j - 1] : 0);
    inverse_pivots_.push_back(pivot > kLeastPivot * diagonal[j] ? 1 / pivot : 0);
  }
}

std::vector<double> Weighting::solve(std::vector<double> x) const {
  for (std::size_t j = 1; j < x.size(); ++j)
    x[j] -= beside_[j - 1] * inverse_pivots_[j - 1] * x[j - 1];
  for (std::size_t j = x.size(); j-- > 0;)
    x[j] = (x[j] - (j + 1 < x.size() ? beside_[j] * x[j + 1] : 0)) * inverse_pivots_[j];
  return x;
}

// One round is exact, unless a weight would fall below 0. Such a period then leaves the regression,
// where it would otherwise go on taking a part of each step that it cannot make.
void Weighting::calibrate(std::span<const double> means) {
  for (bool dropped = true; std::exchange(dropped, false);) {
    factorise(means.size());
    std::vector<double> gaps(means.begin(), means.end());
    for (std::size_t i = 0; const Place& x : places_) {
      const double factor = x.ratio > 0 ? weights_[i] / x.ratio : 0;
      gaps[x.hat] -= factor * x.lower;
      gaps[x.hat + 1] -= factor * x.upper;
      ++i;
    }
    const std::vector<double> steps = solve(std::move(gaps));
    for (std::size_t i = 0; Place& x : places_) {
      double& weight = weights_[i++];
      weight += x.ratio * x.times(steps);
      if (weight < 0) {
        weight = x.ratio = x.lower = x.upper = 0;
        dropped = true;
      }
    }
  }
  normalise();
}

void Weighting::normalise() {
  const double sum = accurate_sum(weights_);
  for (double& weight : weights_) weight /= sum;
}

double Weighting::mean(std::span<const double> values) const {
  return std::inner_product(weights_.begin(), weights_.end(), values.begin(), 0.0);
}

double Weighting::error(std::span<const double> values) const {
  double sum = 0;
  if (places_.empty()) {
    const double centre = mean(values);
    for (std::size_t i = 0; const double weight : weights_)
      sum += std::pow(weight * (values[i++] - centre), 2);
    const auto count = static_cast<double>(values.size());
    return std::sqrt(sum * count / (count - 1));
  }
  std::vector<double> moments(beside_.size());
  for (std::size_t i = 0; const Place& x : places_) {
    const double value = x.ratio * values[i++];
    moments[x.hat] += x.lower * value;
    moments[x.hat + 1] += x.upper * value;
  }
  const std::vector<double> fit = solve(std::move(moments));
  for (std::size_t i = 0; const Place& x : places_) {
    const double residual = x.ratio > 0 ? values[i] - x.times(fit) / x.ratio : 0;
    sum += std::pow(weights_[i++] * residual * x.inflation, 2);
  }
  return std::sqrt(sum);
}

double Weighting::whole_error(double error, double figure) const {
  return std::hypot(error, control_error_ * figure);
}

}  // namespace mpmrf::detail
