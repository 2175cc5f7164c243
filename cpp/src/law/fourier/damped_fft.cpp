#include "law/fourier/damped_fft.hpp"

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kWrapped = 2.8e-10;  // e^-kDampingNats.

}  // namespace

DampedFft::DampedFft(const ClusterSum& sum, Index reach, Job& job)
    : sum_(sum),
      tilt_(-kDampingNats / as_real(2 * reach)),
      exponent_(sum.exponent.at(tilt_).first),
      damped_(sum.exponent.tilted(tilt_, job)),
      sweep_(damped_->by_frequency({{0, 2 * reach}, sum.count.tilted(exponent_).depth()}, job)),
      total_(sweep_->spectrum, sum.count, exponent_, tilt_, job) {
  if (!sum.count.splits())
    given_one_.emplace(sweep_->spectrum, sum.count.given_one(), exponent_, tilt_, job);
}

Estimate DampedFft::of(DampedLaw& law, Quantity quantity, Index k, Job& job) const {
  const double roundings = kEpsilon * (32 + 4 * std::abs(law.log_norm) + std::sqrt(as_real(k)));
  const double noise =
      law.scale(k) * law.inversion.noise(is_upper(quantity) ? Quantity::cdf : quantity);
  if (quantity == Quantity::pmf) {
    const double pmf = law(quantity, k, job);
    const double sf = 1 - law(Quantity::cdf, k, job);
    return {pmf, noise + roundings * std::abs(pmf) + kWrapped * std::abs(sf)};
  }
  if (quantity != Quantity::stop_loss) {
    const double cdf = law(Quantity::cdf, k, job);
    return {quantity == Quantity::cdf ? cdf : 1 - cdf,
            noise + roundings + kWrapped * std::abs(1 - cdf)};
  }
  while (std::ssize(law.limited_means) <= k) {
    CompensatedSum next = law.limited_means.back();
    law.limited_means.push_back(next +=
                                1 - law(Quantity::cdf, std::ssize(law.limited_means) - 1, job));
  }
  const double mean = sum_.mean * law.factor;
  const double premium = mean - law.limited_means[k].value();
  return {premium, noise * std::min(as_real(k), 1 - 1 / tilt_) + roundings * as_real(k) +
                       16 * kEpsilon * mean + kWrapped * std::abs(premium)};
}

Doubts DampedFft::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (wanted.parameters || functional.stop_loss != 0) return std::nullopt;
  const Index k = functional.point;
  DampedLaw& law = law_given_one();
  auto terms = zeros<Complex>(law.inversion.frequencies(), job);
  law.inversion.add_terms(Quantity::pmf, k, functional.pmf * law.scale(k), terms, job);
  law.inversion.add_terms(Quantity::cdf, k, -functional.sf * law.scale(k), terms, job);
  const std::vector<double> means = sum_.exponent.mean_shares(job);
  Wanted inner = wanted;
  inner.report = [&](Vertex p, const Partials& x) {
    wanted.report(p, {.share = x.share + functional.sf * means[p]});
  };
  sweep_->differentiate(law.inversion.grid(), terms, inner, job);
  return std::vector<Vertex>();
}

}  // namespace mpmrf::detail
