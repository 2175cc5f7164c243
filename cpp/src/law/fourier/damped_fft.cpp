#include "law/fourier/damped_fft.hpp"

#include <limits>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// The damping over one period. What wraps round is part of the tail, so it is at most e^-22 of it.
constexpr double kNats = 22;
constexpr double kWrapped = 2.8e-10;

}  // namespace

DampedFft::Damped::Damped(const Spectrum& spectrum, const ClusterCount& count, double exponent,
                          double tilt, Job& job)
    : factor(count.scale),
      log_norm(count.log_pgf(exponent)),
      inversion(spectrum, count.tilted(exponent), tilt, job) {}

DampedFft::DampedFft(const ClusterSum& sum, Index reach, Job& job)
    : sum_(sum),
      tilt_(-kNats / as_real(2 * reach)),
      exponent_(sum.exponent.at(tilt_).first),
      damped_(sum.exponent.tilted(tilt_, job)),
      sweep_(damped_->by_frequency({{0, 2 * reach}, sum.count.tilted(exponent_).depth()}, job)),
      total_(sweep_->spectrum, sum.count, exponent_, tilt_, job) {
  if (!sum.count.splits())
    given_one_.emplace(sweep_->spectrum, sum.count.given_one(), exponent_, tilt_, job);
}

Estimate DampedFft::of(Damped& law, Quantity quantity, Index k, Job& job) {
  const double roundings = kEpsilon * (32 + 4 * std::abs(law.log_norm) + std::sqrt(as_real(k)));
  const auto below = [&](Quantity lower, Index at) {
    return scale(law, at) * law.inversion(lower, at, job);
  };
  const double noise =
      scale(law, k) * law.inversion.noise(is_upper(quantity) ? Quantity::cdf : quantity);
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
  while (std::ssize(law.limited_means) <= k) {
    CompensatedSum next = law.limited_means.back();
    law.limited_means.push_back(next +=
                                1 - below(Quantity::cdf, std::ssize(law.limited_means) - 1));
  }
  const double mean = sum_.mean * law.factor;
  const double premium = mean - law.limited_means[k].value();
  return {premium, noise * std::min(as_real(k), 1 - 1 / tilt_) + roundings * as_real(k) +
                       16 * kEpsilon * mean + kWrapped * std::abs(premium)};
}

Doubts DampedFft::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (wanted.parameters || functional.stop_loss != 0) return std::nullopt;
  const Index k = functional.point;
  Damped& law = law_given_one();
  auto terms = zeros<Complex>(law.inversion.frequencies(), job);
  law.inversion.add_terms(Quantity::pmf, k, functional.pmf * scale(law, k), terms, job);
  law.inversion.add_terms(Quantity::cdf, k, -functional.sf * scale(law, k), terms, job);
  const std::vector<double> means = sum_.exponent.mean_shares(job);
  Wanted inner = wanted;
  inner.report = [&](Vertex p, const Partials& x) {
    wanted.report(p, {.share = x.share + functional.sf * means[p]});
  };
  sweep_->differentiate(law.inversion.grid(), terms, inner, job);
  return std::vector<Vertex>();
}

}  // namespace mpmrf::detail
