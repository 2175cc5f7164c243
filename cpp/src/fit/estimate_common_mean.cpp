// A common mean is not the mean of all counts, since dependent vertices repeat each other. It
// maximises the profile likelihood, in which every alpha is the best for that mean.
#include <cmath>
#include <cstddef>
#include <vector>

#include "fit/estimates.hpp"
#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"
#include "fit/peak.hpp"

namespace mpmrf::detail {
namespace {

/// One alpha at its best for the mean, and what it adds to the profile's slope in log lam.
struct Profiled {
  PairOptimum optimum;
  Slope slope{};
  double variance = kUnavailable;  // Of log alpha, if the mean were known.
  double drift = 0;                // The derivative of log alpha in log lam.
};

Profiled profile(const PairTable& table, double lam, Job& job) {
  constexpr int kU = GainDerivatives::kU;
  constexpr int kV = GainDerivatives::kV;
  constexpr int kAlpha = GainDerivatives::kAlpha;
  const PairLikelihood pair(table, lam, lam, job);
  Profiled result{.optimum = pair.maximise()};
  const auto [gradient, hessian] = pair.derivatives(result.optimum.alpha);
  result.slope = {.first = gradient[kU] + gradient[kV],
                  .second = hessian[kU][kU] + (2 * hessian[kU][kV]) + hessian[kV][kV]};
  if (result.optimum.interior && hessian[kAlpha][kAlpha] < 0) {
    const double mixed = hessian[kAlpha][kU] + hessian[kAlpha][kV];
    result.variance = -1 / hessian[kAlpha][kAlpha];
    result.drift = mixed * result.variance;
    result.slope.second += mixed * result.drift;
  }
  return result;
}

}  // namespace

Estimates estimate_common_mean(const Columns& columns, const Tree& tree, bool common_alpha,
                               Job& job) {
  std::vector<PairTable> tables = tabulate(columns, tree.edges(), job);
  if (common_alpha) tables = {pool(tables, job)};
  const Columns::Margin& all = columns.pooled();

  std::vector<Profiled> alphas(tables.size());
  const auto slope_at = [&](double lam) {
    for_blocks_of_pairs(columns, tables.size(), "fitting", job,
                        [&](std::size_t first, std::size_t last) {
                          for (std::size_t e = first; e < last; ++e) {
                            alphas[e] = profile(tables[e], lam, job);
                          }
                        });
    Slope sum{.first = all.events - (all.exposure * lam), .second = -all.exposure * lam};
    for (const Profiled& alpha : alphas) {
      sum.first += alpha.slope.first;
      sum.second += alpha.slope.second;
    }
    return sum;
  };

  double lam = 0;
  if (all.events > 0) {
    // At a peak, lam is the number of clusters over their exposure. The first lies between 1 / d of
    // the events and all of them, and the second between one count's and that of all.
    const double low = -std::log(2 * static_cast<double>(columns.size()));
    const double high = std::log(2 * all.observed);
    const auto slope = [&](double log_factor) {
      return slope_at(all.mean() * std::exp(log_factor));
    };
    lam = all.mean() * std::exp(find_peak(low, high, 0, 0.25, slope, [](double) { return 1e-8; }));
  }
  const double variance = -1 / slope_at(lam).second;

  Estimates fit{.lam = std::vector(tree.size(), lam),
                .alpha = {},
                .lam_stderr = std::vector(tree.size(), standard_error(lam, variance)),
                .alpha_stderr = {}};
  for (const Profiled& alpha : alphas) fit.gain += alpha.optimum.gain;
  for (std::size_t e = 0; e < tree.edges().size(); ++e) {
    const Profiled& own = alphas[common_alpha ? 0 : e];
    fit.alpha.push_back(own.optimum.alpha);
    fit.alpha_stderr.push_back(
        standard_error(own.optimum.alpha, own.variance + (own.drift * own.drift * variance)));
  }
  return fit;
}

}  // namespace mpmrf::detail
