// Quantiles of weighted periods, with no sort, and their standard errors.
#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>

#include "mpmrf/errors.hpp"
#include "numeric/constants.hpp"
#include "programme/sample.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

/// Some of a sample's periods.
struct Selection {
  template <class Wanted>
  Selection(std::span<const double> all, std::span<const double> their_weights,
            const Wanted& wanted) {
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!wanted(all[i])) continue;
      values.push_back(all[i]);
      weights.push_back(their_weights[i]);
    }
  }

  std::vector<double> values;
  std::vector<double> weights;
};

/// The least value with at most this weight above it. Values of at least 0 are in the order of
/// their bits, so each round counts them into buckets and keeps only one.
double inverse_sf(std::span<const double> values, std::span<const double> weights, double above) {
  constexpr int kBucketBits = 11;
  const auto key = [](double x) { return std::bit_cast<std::uint64_t>(x + 0.0); };  // No -0.
  above = std::max(above, 0.0) * (1 + kTie);
  std::optional<Selection> kept;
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
    kept = Selection(values, weights, [&](double x) { return bucket_of(x) == bucket; });
    values = kept->values;
    weights = kept->weights;
  }
}

template <class Function>
std::vector<double> mapped(std::span<const double> values, const Function& function) {
  std::vector<double> out(values.size());
  std::ranges::transform(values, out.begin(), function);
  return out;
}

}  // namespace

SampledTail::SampledTail(const Sampled& sample, double level) : sample_(sample), level_(level) {
  check_level(level);
  const std::span<const double> weights = sample.weighting->weights();
  const double q = level > 0 ? inverse_sf(sample.values, weights, 1 - level) : 0;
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
  // Ties at the top of a short record, as of a layer that was never hit, say nothing of its tail.
  const bool unseen = sample.is_record && up_to_here == weights.size() &&
                      (1 - level) * static_cast<double>(up_to_here) < kFewestPeriods;
  reached_ = !unseen && from_here >= kFewestPeriods && (level == 0 || up_to_here >= kFewestPeriods);
  on_atom_ = from_here + up_to_here > weights.size() + 1;
}

const SampledTail& SampledTail::checked() const {
  if (reached_ || sample_.is_record) return *this;
  throw LimitError("too few of the " + std::to_string(sample_.values.size()) +
                   " sampled periods lie beyond the level " + to_text(level_) +
                   "; sample for that level, or give a larger size");
}

std::vector<double> SampledTail::factors() const {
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

double SampledTail::sampling_error() const {
  const auto excess = [q = value_at_risk_](double x) { return std::max(x - q, 0.0); };
  return sample_.weighting->error(mapped(sample_.values, excess)) / (1 - level_);
}

double SampledTail::error_of_sf(double x) const {
  const auto exceeds = [x](double value) { return value > x ? 1.0 : 0.0; };
  return sample_.weighting->error(mapped(sample_.values, exceeds));
}

// If the sample's chances are off by at most z standard errors, the true VaR lies between the
// quantiles that far to either side (Woodruff, 1952). In a smooth law, that interval is 2 z errors
// wide. Beside an atom it is lopsided and grows by jumps, so z errors must reach its further end.
double SampledTail::error_of_quantile(double of_rise, double of_fall) const {
  constexpr int kFewestErrors = 2;
  constexpr int kMostErrors = 4;
  constexpr double kLopsided =
      1.7;  // A jump makes it 2 or more, and the sample's noise about 1.25.
  const std::span<const double> values = sample_.values;
  const std::span<const double> weights = sample_.weighting->weights();
  const double tail = 1 - level_;
  // The chance shrinks by a factor, since at 0 the interval would run to the sample's rarest
  // period.
  const auto less = [&](int z) { return tail * std::exp(-z * of_rise / tail); };
  const auto more = [&](int z) { return tail + z * of_fall; };
  // Only the few periods that the intervals can reach are searched again.
  const double low = inverse_sf(values, weights, more(kMostErrors));
  const double high = inverse_sf(values, weights, less(kMostErrors));
  const Selection near(values, weights, [&](double x) { return x >= low && x <= high; });
  double beyond = 0;
  for (std::size_t i = 0; i < values.size(); ++i) beyond += values[i] > high ? weights[i] : 0;
  const auto quantile = [&](double above) {
    return inverse_sf(near.values, near.weights, above - beyond);
  };
  double smooth = 0;
  double furthest = 0;
  for (int z = kFewestErrors; z <= kMostErrors; ++z) {
    const double rise = (quantile(less(z)) - value_at_risk_) / z;
    const double fall = (value_at_risk_ - quantile(more(z))) / z;
    if (z == kFewestErrors) smooth = (rise + fall) / 2;
    furthest = std::max({furthest, rise, fall});
  }
  return furthest > kLopsided * smooth ? furthest : smooth;
}

StandardErrors SampledTail::errors() const {
  const Weighting& weighting = *sample_.weighting;
  const std::vector<double>& values = sample_.values;
  const double of_mean = weighting.whole_error(weighting.error(values), weighting.mean(values));
  if (!reached_) return {kNan, kNan, of_mean};
  if (level_ == 0) return {0, of_mean, of_mean};

  // The VaR would rise with the chance of more than it, and fall with that of at least as much.
  const double of_rise = error_of_sf(value_at_risk_ * (1 + kTie));
  const double of_fall = on_atom_ ? error_of_sf(value_at_risk_ * (1 - kTie)) : of_rise;
  const double of_quantile = error_of_quantile(of_rise, of_fall);
  // A VaR that is off moves the TVaR too, which counts where the controls leave no other error. In
  // a smooth law that is half the product of its error and its chance's, a chi-squared term with
  // this root mean square. Between atoms it is the whole jump, of two errors, times the chance's.
  const double multiple = on_atom_ ? 2 : std::sqrt(0.75);
  const double second_order = multiple * of_quantile * std::max(of_rise, of_fall) / (1 - level_);
  return {weighting.whole_error(of_quantile, value_at_risk_),
          weighting.whole_error(std::hypot(sampling_error(), second_order), tail_value_at_risk_),
          of_mean};
}

}  // namespace mpmrf::detail
