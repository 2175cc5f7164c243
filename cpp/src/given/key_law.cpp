#include "given/key_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "joint/factor_rule.hpp"

namespace mpmrf::detail {
namespace {

// A smaller one changes no digit, and its nodes would be too close for doubles.
constexpr double kLeastMixingThatCounts = 1e-12;

/// The logarithm of the factor at which the integrand peaks, or a little more. There the factor is
/// (a + clusters) / (a + rate), and the two ends are the fewest and the most clusters that can be.
double peak_of(std::span<const Key> keys, const KeyCounts& counts, double a, double rate,
               Job& job) {
  constexpr double kWidthsOff = 0.5;  // The peak only places the nodes.
  double events = 0;
  double all_lam = 0;
  double largest_lam = 0;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (!counts[i]) continue;
    events += as_real(counts[i].value_or(0));
    all_lam += keys[i].lam;
    largest_lam = std::max(largest_lam, keys[i].lam);
  }
  double low = std::log((a + as_real(std::ranges::max(counts).value_or(0))) / (a + all_lam));
  double high = std::log((a + events) / (a + largest_lam));
  while ((high - low) * std::sqrt(1 + a + events) > kWidthsOff) {
    const double middle = (low + high) / 2;
    const double clusters = Messages(keys, counts, std::exp(middle), job).clusters();
    (a + clusters > (a + rate) * std::exp(middle) ? low : high) = middle;
  }
  return high;
}

}  // namespace

KeyLaw::KeyLaw(const Skeleton& skeleton, const KeyCounts& counts, double mixing, Job& job)
    : variance_(mixing < kLeastMixingThatCounts ? 0 : mixing * mixing), rate_(skeleton.rate) {
  if (mixed()) {
    integrate(skeleton.keys, counts, job);
  } else {
    weights_.push_back(nodes_.emplace_back(skeleton.keys, counts, 1, job).log_probability());
  }
  const double largest = std::ranges::max(weights_);
  for (double& weight : weights_) weight = std::exp(weight - largest);
  const double sum = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  for (double& weight : weights_) weight /= sum;
  log_probability_ = std::min(largest + std::log(sum), 0.0);
}

// Leaves the weights as logarithms.
void KeyLaw::integrate(std::span<const Key> keys, const KeyCounts& counts, Job& job) {
  constexpr double kNoClusters = 1e-17;  // A rate at which none comes, within a rounding.
  const double a = 1 / variance_;
  const double peak = peak_of(keys, counts, a, rate_, job);
  // There are no fewer clusters than events at one vertex, and each adds 1 to the curvature.
  const double curvature = a + as_real(std::ranges::max(counts).value_or(0));
  const double step = factor_step((a + rate_) * std::exp(peak) * factor_reach(curvature));
  const double scale = log_density_at_0(a) + std::log(step);
  double highest = -kInfinity;
  double bytes = 0;
  for (const double direction : {1, -1}) {
    for (double node = direction > 0 ? 0 : 1;; ++node) {
      const double s = peak + (direction * step * node);
      const Messages& messages = nodes_.emplace_back(keys, counts, std::exp(s), job);
      job.require_memory(bytes += messages.bytes(), "the law given these counts");
      weights_.push_back(messages.log_probability() + scale - (a * exp_remainder(s)));
      highest = std::max(highest, weights_.back());
      if (weights_.back() < highest - kFactorNats) break;
      if (direction < 0 && curvature == a && (a + rate_) * std::exp(s) < kNoClusters) {
        // All lower nodes have the same law, and their weights are a geometric series.
        weights_.back() -= std::log(-std::expm1(-a * step));
        break;
      }
    }
  }
}

Flow<double> KeyLaw::mean(std::size_t key) const {
  Flow<double> sum;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const auto [lost, shared, fresh] = nodes_[i].means()[key];
    sum.lost += weights_[i] * lost;
    sum.shared += weights_[i] * shared;
    sum.fresh += weights_[i] * fresh;
  }
  return sum;
}

const Messages& KeyLaw::draw_node(RandomStream& random) const {
  double left = random.uniform();
  for (std::size_t i = nodes_.size(); i-- > 1;) {
    left -= weights_[i];
    if (left < 0) return nodes_[i];
  }
  return nodes_.front();
}

KeyLaw::Factor KeyLaw::factor(double clusters) const {
  const double grown = 1 + (variance_ * clusters);
  return {.mean = grown / (1 + (variance_ * rate_)), .mixing = std::sqrt(variance_ / grown)};
}

}  // namespace mpmrf::detail
