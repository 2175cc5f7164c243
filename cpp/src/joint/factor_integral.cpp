// The factor z is gamma with shape and rate a = 1 / mixing^2. In s = log z the integrand is then a
// sum, over the number n of clusters, of positive multiples of exp((a + n) s - (a + rate) e^s).
// The trapezoidal rule with a step of 2 pi / w misses each by |Gamma(a + n + i w)| / Gamma(a + n),
// relative, and the sum has one peak, as the polynomial's roots are real.
#include "joint/factor_integral.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "joint/factor_likelihood.hpp"
#include "joint/log_mass.hpp"
#include "law/cluster_count.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

// What is this far below the peak is left out, and the rule's own error is as small.
constexpr double kNats = 36;

/// e^s - 1 - s.
double exp_remainder(double s) {
  if (std::abs(s) > 0.01) return std::expm1(s) - s;
  double series = 1;
  for (const double k : {8, 7, 6, 5, 4, 3}) series = 1 + (series * s / k);
  return series * s * s / 2;
}

/// The log density of s at 0. Elsewhere it is less by a exp_remainder(s).
double log_density_at_0(double a) {
  constexpr double kFirstStirling = 32;
  return a < kFirstStirling ? (a * std::log(a)) - a - std::log(std::tgamma(a))
                            : std::log(a) + log_poisson(a, a);
}

struct Peak {
  double s;
  double curvature;
};

/// The slope in s is concave in z, so Newton's method in z falls steadily from a point above.
Peak find_peak(const FactorLikelihood& likelihood, double a, double rate, double s) {
  constexpr int kMostSteps = 60;
  for (int step = 0;; ++step) {
    const double z = std::exp(s);
    const auto [mean, variance] = likelihood.clusters(z);
    const double slope = (mean - (rate * z)) - (a * std::expm1(s));
    const double curvature = std::max(((a + rate) * z) - variance, a * z);
    if (slope * slope < curvature / 16 || step == kMostSteps) return {s, curvature};
    s += std::log1p(slope / curvature);
  }
}

/// A sum of exponentials, as e^`largest` times `sum`.
struct LogSum {
  double largest = 0;
  double sum = 0;

  void add(double exponent) {
    if (exponent > largest) sum *= std::exp(std::exchange(largest, exponent) - exponent);
    sum += std::exp(exponent - largest);
  }
};

void require_countable(std::span<const double> counts) {
  const double largest = std::ranges::max(counts);
  if (largest <= kLargestCountable) return;
  throw LimitError("x has the count " + to_text(largest) +
                   "; with mixing, the joint pmf needs counts of at most " +
                   to_text(kLargestCountable));
}

}  // namespace

double mixed_logpmf(std::span<const Link> links, double mixing, std::span<const double> counts,
                    Job& job) {
  require_countable(counts);
  const double a = 1 / (mixing * mixing);
  const double events = std::accumulate(counts.begin(), counts.end(), 0.0);
  const double rate =
      accurate_sum(std::ssize(links), [&](std::int64_t i) { return links[i].thinning.fresh; });
  if (events == 0) return ClusterCount{mixing * mixing}.log_pgf(0 - rate);

  // The peak would be here if every event were a cluster of its own.
  const double top = (a + events) / (a + rate);
  const FactorLikelihood likelihood(links, counts, top, job);
  if (!likelihood.possible()) return -std::numeric_limits<double>::infinity();
  const Peak peak = find_peak(likelihood, a, rate,
                              top < 0.5 ? std::log(top) : std::log1p((events - rate) / (a + rate)));
  const FactorLikelihood::Anchor anchor = likelihood.at(std::exp(peak.s));
  if (std::isinf(anchor.log_pmf)) return anchor.log_pmf;

  // Above `reach` times the peak's z the integrand is negligible, and so are larger shapes.
  const double reach = 1 + std::sqrt(2 * kNats / peak.curvature) + (kNats / peak.curvature);
  const double shape = std::min(a + events, (a + rate) * anchor.z * reach);
  const double step = 2 * std::numbers::pi / (std::sqrt(2 * kNats * shape) + (kNats / 2));

  LogSum integral;
  const double prior = exp_remainder(peak.s);
  for (const double direction : {1, -1}) {
    double node = direction > 0 ? 0 : 1;
    for (double last = integral.largest; last > integral.largest - kNats;) {
      FactorLikelihood::Block shifts{};
      for (double& shift : shifts) shift = direction * step * node++;
      const FactorLikelihood::Block ratios = likelihood.log_ratios(anchor, shifts);
      for (std::size_t i = 0; i < shifts.size(); ++i) {
        last = ratios[i] - (a * (exp_remainder(peak.s + shifts[i]) - prior));
        integral.add(last);
      }
    }
  }
  return anchor.log_pmf - (a * prior) +
         (log_density_at_0(a) + integral.largest + std::log(step * integral.sum));
}

}  // namespace mpmrf::detail
