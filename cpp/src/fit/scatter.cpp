#include "fit/scatter.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>

namespace mpmrf::detail {

Scatter Scatter::of_vertex(const Columns& columns, Vertex v, std::span<const double> doubt,
                           Job& job) {
  Scatter scatter(columns.margin(v));
  scatter.add(columns, v, doubt, job);
  return scatter;
}

Scatter Scatter::of_all(const Columns& columns, std::span<const double> doubt, Job& job) {
  Scatter scatter(columns.pooled());
  for (Vertex v = 0; std::cmp_less(v, columns.size()); ++v) scatter.add(columns, v, doubt, job);
  return scatter;
}

void Scatter::add(const Columns& columns, Vertex v, std::span<const double> doubt, Job& job) {
  const double mean = margin_.mean();
  double residuals = 0;
  columns.for_counts(v, job, [&](std::size_t period, Columns::Count count) {
    const double exposure = columns.exposures().mean(period);
    const double residual = count - (mean * exposure);
    residuals += residual * residual;
    met_ += count * exposure;
    if (!doubt.empty()) doubt_ += doubt[period];
    for (double power = 1; double& sum : powers_) sum += std::exchange(power, power * exposure);
  });
  residuals_ += residuals;
}

/// The sum of p^power.
double Scatter::chances(int power) const { return powers_[power] / std::pow(powers_[1], power); }

double Scatter::squares() const {
  return residuals_ + (margin_.mean() * margin_.mean() * doubt_ * (1 - chances(2)));
}

double Scatter::dispersion() const {
  // For Poisson counts the squares have a mean of events (1 - sum of p^2).
  const double scale = (powers_[1] - (powers_[2] / powers_[1])) * margin_.mean();
  return margin_.observed > 1 && scale > 0 ? squares() / scale
                                           : std::numeric_limits<double>::quiet_NaN();
}

Scatter::Pairs Scatter::pairs() const {
  // Two events in the periods s and t add [s = t] - p_s - p_t + sum of p^2. The moments of the sum
  // come from the traces of the powers of diag(p) - p p^T.
  const auto [p2, p3, p4] = std::array{chances(2), chances(3), chances(4)};
  const double square = p2 - (2 * p3) + (p2 * p2);
  const double cube = p3 - (3 * p4) + (3 * p2 * p3) - (p2 * p2 * p2);
  const double events = margin_.events;
  const double deviation = std::sqrt(events * (events - 1) / 2 * square);
  return {.excess = (squares() - (events * (1 + p2)) + (2 * met_ / powers_[1])) / 2,
          .deviation = deviation,
          .skewness = (std::max(1 - (2 * p2), 0.0) + (2 * (events - 2) * cube / square) + 1e-9) /
                      deviation};
}

}  // namespace mpmrf::detail
