#include "events/period_counts.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace mpmrf::detail {
namespace {

/// The log-likelihood of a period, less that of a Poisson count, in the factor's variance b. With m
/// the mean count and S_j the share of the periods that have more than j events, it is
///
///     sum over j of S_j log(1 + b j) - (m + 1 / b) log(1 + b m) + m.
///
/// The likeliest m is the mean for every b, and there is at most one peak in b.
class CountLikelihood {
 public:
  CountLikelihood(std::span<const double> counts, std::span<const double> weights)
      : above_(static_cast<std::size_t>(std::ranges::max(counts))) {
    double sum = 0;
    double squares = 0;
    for (std::size_t t = 0; t < counts.size(); ++t) {
      const double weight = weights.empty() ? 1 : weights[t];
      if (counts[t] > 0) above_[static_cast<std::size_t>(counts[t]) - 1] += weight;
      sum += weight;
      squares += weight * weight;
    }
    std::partial_sum(above_.rbegin(), above_.rend(), above_.rbegin());
    mean_ = std::accumulate(above_.begin(), above_.end(), 0.0) / sum;
    for (double& share : above_) share /= sum;
    periods_ = sum * sum / squares;
  }

  /// Unequal weights say as much as this many equal ones (Kish's effective size).
  [[nodiscard]] double periods() const { return periods_; }
  [[nodiscard]] double mean() const { return mean_; }

  [[nodiscard]] double gain(double b) const {
    double sum = mean_ - ((mean_ + (1 / b)) * std::log1p(b * mean_));
    for (double j = 0; const double share : above_) sum += share * std::log1p(b * j++);
    return sum;
  }

  [[nodiscard]] bool rises(double b) const {
    double sum = 0;
    for (double j = 0; const double share : above_) {
      sum += share * j / (1 + (b * j));
      ++j;
    }
    return sum * b * b > (b * mean_) - std::log1p(b * mean_);
  }

 private:
  std::vector<double> above_;
  double mean_;
  double periods_;
};

}  // namespace

std::vector<double> events_by_period(const EventList& list, const Footprints& footprints) {
  std::vector<double> counts(list.periods / list.samples);
  for (const Event& event : footprints.events()) {
    if (list.period[event.index] != kNone) ++counts[list.period[event.index] / list.samples];
  }
  for (double& count : counts) count = std::round(count / static_cast<double>(list.samples));
  return counts;
}

double mixing_of(std::span<const double> counts, Mixing mixing, std::span<const double> weights) {
  // The ends of the search are those of `fit`. The variance has a standard error of at least
  // 1 / events, so far less is none.
  constexpr double kLargestMixing = 999;
  constexpr double kLeastOverError = std::numbers::e * 1e-3;
  constexpr int kHalvings = 60;
  if (counts.size() < 2 || mixing == Mixing::none) return 0;
  const CountLikelihood likelihood(counts, weights);
  if (!(likelihood.mean() > 0)) return 0;
  double low = kLeastOverError / (likelihood.mean() * likelihood.periods());
  double high = kLargestMixing * kLargestMixing;
  if (!likelihood.rises(low)) return 0;
  for (int step = 0; step < kHalvings; ++step) {
    const double middle = std::sqrt(low * high);
    (likelihood.rises(middle) ? low : high) = middle;
  }
  // A parameter lowers the AIC if it gains more than 1.
  const double price = mixing == Mixing::automatic ? 1 : 0;
  return likelihood.periods() * likelihood.gain(low) > price ? std::sqrt(low) : 0;
}

}  // namespace mpmrf::detail
