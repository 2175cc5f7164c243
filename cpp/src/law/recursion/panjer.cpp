#include "law/recursion/panjer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>

#include "numeric/compensated.hpp"
#include "numeric/flush.hpp"
#include "numeric/kernels.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kBlock = 64;

// The largest scaled probability stays between 2^100 and 2^500. Then 2^-1100 of it is still a
// normal double, and its product with a weight, which carries the unit 2^400, is finite.
constexpr std::int64_t kLowestPeak = 100;
constexpr double kHighestPeak = 0x1p500;
constexpr std::int64_t kRescale = 400;

/// The floor of the rates, with 40 bits for all the terms that it can add up over.
constexpr std::int64_t kUnderflow = -1060;

}  // namespace

template <class T>
template <class Factor>
auto Panjer<T>::weights(const Polynomial<T>& rates, Index span, const Factor& factor) const
    -> Weights {
  Weights made{std::vector<T>(as_size(degree_ + 1 + 2 * kPadding)), {}};
  for (Index j = 1; j <= degree_; ++j) made.values[kPadding + j] = rates[j * span] * factor(j);
  for (Index from = 1; from <= degree_; from += kBlock) {
    const auto joining = std::span(made.values).subspan(as_size(kPadding + from));
    made.sizes.push_back(
        Extended(std::ranges::max(joining.first(std::min<std::size_t>(joining.size(), 2 * kBlock))))
            .exponent());
  }
  return made;
}

template <class T>
Panjer<T>::Panjer(const Polynomial<T>& rates, Index span, const ClusterCount& count)
    : degree_(std::max<Index>(rates.window.end - 1, 0) / span),
      weights_(weights(rates, span, [](Index j) { return as_real(j); })) {
  CompensatedSum rate;
  CompensatedSum mean;
  for (Index j = 1; j <= degree_; ++j) {
    const double nu = rates.exact(j * span).value();
    rate += nu;
    mean += nu * as_real(j);
  }
  rate_ = rate.value();
  mean_ = mean.value();
  inertia_ = 1 + count.b * rate_;
  // With the very rates that the recursion uses, or their roundings would not cancel.
  pmf_ = {Extended::exp(count.log_pgf(-rate_)) * std::exp(-rate.remainder() / inertia_)};
  const Extended first = pmf_[0] / inertia_;
  if (!count.splits()) {
    feedback_ = weights(rates, span, [&](Index /*j*/) { return count.b / inertia_; });
    given_one_ = {first};
  }
  scale_ = first.exponent() - kLowestPeak;
  scaled_ = {(first * Extended(1, -scale_)).value()};
  peaks_ = {pmf_[0].exponent()};
  block_sizes_ = {first.exponent()};
}

template <class T>
double Panjer<T>::drift(double point) const {
  if (!mixed() || mean_ == 0) return 0;
  const double clusters = point * rate_ / mean_;
  return 2 * kEpsilon * (clusters - pmf_[0].log());
}

template <class T>
Extended Panjer<T>::error(Index k) const {
  if constexpr (std::is_same_v<T, Extended>) return {};
  return {1, peaks_[std::min<Index>(k, std::ssize(peaks_) - 1)] + kUnderflow};
}

// Adds what all earlier blocks give to the next. Most are usually too small to change a bit of it:
// the large ones go first, and their result shows which of the others can be left out.
template <>
void Panjer<double>::add_history(const Weights& weights, std::span<double> sums) {
  constexpr std::int64_t kFirstBits = 90;
  constexpr std::int64_t kNegligibleBits = 64 + 6 + 2;  // A block has 2^6 terms, of exponent + 2.
  const Index start = std::ssize(pmf_);
  const Index blocks = std::min(std::ssize(block_sizes_), std::ssize(weights.sizes));
  const auto size = [&](Index back) { return block_sizes_.end()[-1 - back] + weights.sizes[back]; };
  const auto add_blocks = [&](const auto& chosen) {
    for (Index from = 0, to = 0; from < blocks; from = ++to) {
      while (to < blocks && chosen(size(to))) ++to;
      if (from == to) continue;
      std::array<double, kBlock> part{};
      kernels().slide({.out = part.data(),
                       .count = std::min(kBlock, degree_),
                       .signal = weights.values.data() + kPadding,
                       .length = degree_ + 1,
                       .shift = 1 + from * kBlock,
                       .tap = &scaled_.back() - from * kBlock,
                       .tap_step = -1,
                       .taps = std::min({start, degree_, to * kBlock}) - from * kBlock,
                       .factor = 1});
      std::ranges::transform(sums, part, sums.begin(), std::plus());
    }
  };
  std::int64_t large = size(0);
  for (Index back = 1; back < blocks; ++back) large = std::max(large, size(back));
  large -= kFirstBits;
  add_blocks([&](std::int64_t own) { return own >= large; });
  const std::int64_t small = Extended(std::ranges::min(sums), scale_).exponent() - kNegligibleBits -
                             static_cast<std::int64_t>(std::bit_width(as_size(blocks)));
  if (small < large) add_blocks([&](std::int64_t own) { return own >= small && own < large; });
}

template <>
void Panjer<double>::add_block() {
  const Index start = std::ssize(pmf_);
  const double* const weights = weights_.values.data() + kPadding;
  std::array<double, kBlock> sums{};
  std::array<double, kBlock> fed{};
  const FlushSubnormals flush;
  add_history(weights_, sums);
  if (mixed()) add_history(feedback_, fed);
  block_sizes_.push_back(Extended().exponent());
  for (Index i = 0; i < kBlock; ++i) {
    const double p = sums[i] / (as_real(start + i) * kUnit<double>);
    const double q = mixed() ? p / inertia_ + fed[i] / kUnit<double> : p;
    scaled_.push_back(q);
    pmf_.emplace_back(p, scale_);
    const std::int64_t size =
        (mixed() ? given_one_.emplace_back(q, scale_) : pmf_.back()).exponent();
    peaks_.push_back(std::max({peaks_.back(), pmf_.back().exponent(), size}));
    block_sizes_.back() = std::max(block_sizes_.back(), size);
    if (q > kHighestPeak) {
      const double factor = Extended(1, -kRescale).value();
      for (double& x : std::span(scaled_).last(as_size(std::min(start + i + 1, degree_)))) {
        x *= factor;
      }
      for (double& x : sums) x *= factor;
      for (double& x : fed) x *= factor;
      scale_ += kRescale;
    }
    const double scaled = scaled_.back();
    const Index ahead = std::min(kBlock - 1 - i, degree_);
    for (Index j = 1; j <= ahead; ++j) sums[i + j] += scaled * weights[j];
    if (!mixed()) continue;
    const double* const feedback = feedback_.values.data() + kPadding;
    for (Index j = 1; j <= ahead; ++j) fed[i + j] += scaled * feedback[j];
  }
}

template <>
void Panjer<Extended>::add_block() {
  for (Index i = 0; i < kBlock; ++i) {
    const Index k = std::ssize(pmf_);
    const auto sum = [&](const Weights& weights) {
      return dot(std::span(weights.values).subspan(kPadding + 1, as_size(std::min(k, degree_))),
                 &(mixed() ? given_one_ : pmf_).back(), -1);
    };
    pmf_.push_back(sum(weights_) / as_real(k));
    if (mixed()) given_one_.push_back(pmf_.back() / inertia_ + sum(feedback_));
  }
}

template <class T>
bool Panjer<T>::advance(Index k, Job& job) {
  const Index between_checkpoints = 1 + (Index{1} << 14) / (degree_ + kBlock);
  for (Index blocks = 0; std::ssize(pmf_) <= k; ++blocks) {
    const Index size = std::ssize(pmf_);
    if (size > last_positive_ + degree_) return false;
    if (blocks % between_checkpoints == 0) job.checkpoint("recursion", as_real(size) / as_real(k));
    if (as_size(size + kBlock) > pmf_.capacity()) {  // So that a block cannot fail halfway.
      const Index room = std::max<Index>(std::clamp(k + 2 * kBlock, 2 * size, 8 * size), 2048);
      job.require_memory((mixed() ? 48 : 32) * as_real(room),
                         "the recursion for the total's distribution");
      if constexpr (std::is_same_v<T, double>) {
        scaled_.reserve(as_size(room));
        peaks_.reserve(as_size(room));
        block_sizes_.reserve(as_size(room / kBlock + 2));
      }
      if (mixed()) given_one_.reserve(as_size(room));
      pmf_.reserve(as_size(room));
    }
    add_block();
    for (Index i = size; i < size + kBlock; ++i) {
      if (!pmf_[i].is_zero()) last_positive_ = i;
    }
  }
  return true;
}

template class Panjer<double>;
template class Panjer<Extended>;

}  // namespace mpmrf::detail
