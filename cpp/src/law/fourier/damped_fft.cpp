#include "law/fourier/damped_fft.hpp"

#include <limits>
#include <utility>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// The damping over one period. What wraps round is part of the tail, so it is at most e^-22 of it.
constexpr double kNats = 22;
constexpr double kWrapped = 2.8e-10;

}  // namespace

DampedFft::DampedFft(const ClusterSum& sum, Index reach, Job& job)
    : sum_(sum),
      tilt_(-kNats / as_real(2 * reach)),
      log_norm_(sum.exponent.at(tilt_).first),
      damped_(sum.exponent.tilted(tilt_, job)),
      sweep_(damped_->by_frequency({{0, 2 * reach}, kNegligibleNats}, job)),
      inversion_(std::move(sweep_->spectrum), sum.count, tilt_, job) {}

Estimate DampedFft::estimate(Quantity quantity, Index k, Job& job) {
  const double roundings = kEpsilon * (32 + 4 * std::abs(log_norm_) + std::sqrt(as_real(k)));
  const auto below = [&](Quantity lower, Index at) {
    return scale(at) * inversion_(lower, at, job);
  };
  const double noise = scale(k) * inversion_.noise(is_upper(quantity) ? Quantity::cdf : quantity);
  if (quantity == Quantity::pmf) {
    const double pmf = below(quantity, k);
    const double sf = 1 - below(Quantity::cdf, k);
    return {pmf, noise + roundings * std::abs(pmf) + kWrapped * std::abs(sf)};
  }
  if (quantity != Quantity::stop_loss) {
    const double cdf = below(Quantity::cdf, k);
    return {quantity == Quantity::cdf ? cdf : 1 - cdf,
            noise + roundings + kWrapped * std::abs(1 - cdf)};
  }
  while (std::ssize(limited_means_) <= k) {
    CompensatedSum next = limited_means_.back();
    limited_means_.push_back(next += 1 - below(Quantity::cdf, std::ssize(limited_means_) - 1));
  }
  const double premium = sum_.mean - limited_means_[k].value();
  return {premium, noise * std::min(as_real(k), 1 - 1 / tilt_) + roundings * as_real(k) +
                       16 * kEpsilon * sum_.mean + kWrapped * std::abs(premium)};
}

Doubts DampedFft::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (wanted.parameters || functional.stop_loss != 0) return std::nullopt;
  const Index k = functional.point;
  auto terms = zeros<Complex>(inversion_.frequencies(), job);
  inversion_.add_terms(Quantity::pmf, k, functional.pmf * scale(k), terms, job);
  inversion_.add_terms(Quantity::cdf, k, -functional.sf * scale(k), terms, job);
  const std::vector<double> means = sum_.exponent.mean_shares();
  Wanted inner = wanted;
  inner.report = [&](Vertex p, const Partials& x) {
    wanted.report(p, {.share = x.share + functional.sf * means[p]});
  };
  sweep_->differentiate(inversion_.grid(), terms, inner, job);
  return std::vector<Vertex>();
}

}  // namespace mpmrf::detail
