#include "joint/factor_integral.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "joint/factor_likelihood.hpp"
#include "joint/factor_rule.hpp"
#include "law/cluster_count.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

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

  const double step =
      factor_step(std::min(a + events, (a + rate) * anchor.z * factor_reach(peak.curvature)));

  LogSum integral;
  const double prior = exp_remainder(peak.s);
  for (const double direction : {1, -1}) {
    double node = direction > 0 ? 0 : 1;
    for (double last = integral.largest; last > integral.largest - kFactorNats;) {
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
