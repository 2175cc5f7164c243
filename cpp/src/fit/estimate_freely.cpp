// With no constraint the likeliest means are the sample means, and each edge is fitted on its own.
#include <cstddef>
#include <numeric>
#include <vector>

#include "fit/estimates.hpp"
#include "fit/pair_likelihood.hpp"
#include "fit/pair_table.hpp"

namespace mpmrf::detail {
namespace {

/// The variance of log alpha if the means were known, plus what their errors pass on to it. The two
/// are uncorrelated. With no missing values, this is the inverse of the pair's information.
double log_alpha_variance(const GainDerivatives& gain, const Columns::Margin& u,
                          const Columns::Margin& v, double shared_events) {
  const auto& row = gain.hessian[GainDerivatives::kAlpha];
  const double information = -row[GainDerivatives::kAlpha];
  if (information <= 0) return kUnavailable;
  const double by_u = row[GainDerivatives::kU] / information;
  const double by_v = row[GainDerivatives::kV] / information;
  return (1 / information) + (by_u * by_u / u.events) + (by_v * by_v / v.events) +
         (2 * by_u * by_v * shared_events / (u.events * v.events));
}

}  // namespace

Estimates estimate_freely(const Columns& columns, const Tree& tree, Job& job) {
  const std::size_t edges = tree.edges().size();
  Estimates fit{.lam = columns.means(),
                .alpha = std::vector(edges, 0.0),
                .lam_stderr = {},
                .alpha_stderr = std::vector(edges, kUnavailable)};
  for (Vertex v = 0; const double lam : fit.lam) {
    fit.lam_stderr.push_back(standard_error(lam, 1 / columns.margin(v++).events));
  }

  std::vector<double> gains(edges);
  for_blocks_of_pairs(columns, edges, "fitting", job, [&](std::size_t first, std::size_t last) {
    Tabulator table_of(columns, job);
    for (std::size_t e = first; e < last; ++e) {
      const auto [u, v] = tree.edges()[e];
      const PairTable& table = table_of(u, v);
      const PairLikelihood pair(table, fit.lam[u], fit.lam[v], job);
      const auto [alpha, gain, interior] = pair.maximise();
      fit.alpha[e] = alpha;
      gains[e] = gain;
      if (!interior) continue;
      const double shared = table.exposure * alpha * std::sqrt(fit.lam[u] * fit.lam[v]);
      fit.alpha_stderr[e] =
          standard_error(alpha, log_alpha_variance(pair.derivatives(alpha), columns.margin(u),
                                                   columns.margin(v), shared));
    }
  });
  fit.gain = std::accumulate(gains.begin(), gains.end(), 0.0);
  return fit;
}

}  // namespace mpmrf::detail
