// Quantiles of weighted periods, with no sort, and their standard errors.
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "mpmrf/errors.hpp"
#include "programme/sample.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

/// The least value with at most this weight above it. Values of at least 0 are in the order of
/// their bits, so each round counts them into buckets and keeps only one.
double value_below(std::span<const double> values, std::span<const double> weights, double above) {
  constexpr int kBucketBits = 11;
  const auto key = [](double x) { return std::bit_cast<std::uint64_t>(x + 0.0); };
  above *= 1 + kTie;
  std::vector<double> kept_values;
  std::vector<double> kept_weights;
  while (true) {
    std::uint64_t low = std::numeric_limits<std::uint64_t>::max();
    std::uint64_t high = 0;
    for (const double x : values) {
      low = std::min(low, key(x));
      high = std::max(high, key(x));
    }
    if (low == high) return values[0];
    const int shift = std::max(0, static_cast<int>(std::bit_width(high - low)) - kBucketBits);
    const auto bucket_of = [&](double x) { return (key(x) - low) >> shift; };
    std::vector<double> buckets(((high - low) >> shift) + 1);
    for (std::size_t i = 0; i < values.size(); ++i) buckets[bucket_of(values[i])] += weights[i];
    std::size_t bucket = buckets.size() - 1;
    while (bucket > 0 && buckets[bucket] <= above) above -= buckets[bucket--];

    std::vector<double> next_values;
    std::vector<double> next_weights;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (bucket_of(values[i]) != bucket) continue;
      next_values.push_back(values[i]);
      next_weights.push_back(weights[i]);
    }
    values = kept_values = std::move(next_values);
    weights = kept_weights = std::move(next_weights);
  }
}

template <class Function>
std::vector<double> mapped(std::span<const double> values, const Function& function) {
  std::vector<double> out(values.size());
  std::ranges::transform(values, out.begin(), function);
  return out;
}

}  // namespace

Tail::Tail(const Sampled& sample, double level) : sample_(sample), level_(level) {
  check_level(level);
  const std::span<const double> weights = sample.weighting->weights();
  const double q = level > 0 ? value_below(sample.values, weights, 1 - level) : 0;
  double excess = 0;
  std::size_t from_here = 0;
  std::size_t up_to_here = 0;
  for (std::size_t i = 0; const double x : sample.values) {
    excess += weights[i++] * std::max(x - q, 0.0);
    from_here += x >= q * (1 - kTie) ? 1 : 0;
    up_to_here += x <= q * (1 + kTie) ? 1 : 0;
  }
  value_at_risk_ = q;
  tail_value_at_risk_ = q + excess / (1 - level);
  reached_ = from_here >= kFewestPeriods && (level == 0 || up_to_here >= kFewestPeriods);
}

const Tail& Tail::checked() const {
  if (reached_ || sample_.is_record) return *this;
  throw LimitError("too few of the " + std::to_string(sample_.values.size()) +
                   " sampled periods lie beyond the level " + to_text(level_) +
                   "; sample for that level, or give a larger size");
}

std::vector<double> Tail::factors() const {
  const std::span<const double> weights = sample_.weighting->weights();
  const double low = value_at_risk_ * (1 - kTie);
  const double high = value_at_risk_ * (1 + kTie);
  double above = 0;
  double at = 0;
  for (std::size_t i = 0; const double x : sample_.values) {
    if (x >= low) (x > high ? above : at) += weights[i];
    ++i;
  }
  const double part = at > 0 ? std::clamp((1 - level_ - above) / at, 0.0, 1.0) : 0;
  std::vector<double> factors(weights.size());
  for (std::size_t i = 0; const double x : sample_.values) {
    if (x >= low) factors[i] = weights[i] * (x > high ? 1 : part) / (1 - level_);
    ++i;
  }
  return factors;
}

double Tail::sampling_error() const {
  const auto excess = [q = value_at_risk_](double x) { return std::max(x - q, 0.0); };
  return sample_.weighting->error(mapped(sample_.values, excess)) / (1 - level_);
}

// The VaR's comes from the quantiles at the ends of an interval for its own chance of being
// exceeded (Woodruff, 1952), which needs no density.
StandardErrors Tail::errors() const {
  constexpr double kWidth = 2;
  const Weighting& weighting = *sample_.weighting;
  const std::vector<double>& values = sample_.values;
  const double of_mean = weighting.whole_error(weighting.error(values), weighting.mean(values));
  if (!reached_) return {of_mean, std::nan(""), std::nan("")};

  const auto exceeds = [q = value_at_risk_ * (1 + kTie)](double x) { return x > q ? 1.0 : 0.0; };
  const double reach = level_ > 0 ? kWidth * weighting.error(mapped(values, exceeds)) : 0;
  const auto quantile = [&](double above) {
    return value_below(values, weighting.weights(), std::max(above, 0.0));
  };
  const double width = quantile(1 - level_ - reach) - quantile(1 - level_ + reach);
  const double of_quantile = width / (2 * kWidth);
  // A VaR that is off moves the TVaR by half the product of its error and its chance's: a
  // chi-squared term, whose root mean square this is. It counts where the controls leave no other.
  const double second_order = std::sqrt(0.75) * of_quantile * reach / kWidth / (1 - level_);
  return {of_mean, weighting.whole_error(of_quantile, value_at_risk_),
          weighting.whole_error(std::hypot(sampling_error(), second_order), tail_value_at_risk_)};
}

}  // namespace mpmrf::detail
