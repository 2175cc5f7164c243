// The mixing factor F of one period, given its counts.
//
// With N events, of which K are copies along an edge, the counts have N - K clusters. As a function
// of F their probability is, in the notation of shared_events.hpp, proportional to
//
//     F^N exp(-F rate) * product over the edges of weight(z / F),
//
// where `rate` is that of clusters. Under the gamma law of F, the posterior is thus a mixture of
// gamma laws. In log F it has one peak, and the trapezoidal rule converges exponentially.
#pragma once

#include <vector>

#include "fit/mixing/gauss_rule.hpp"
#include "fit/pair_table.hpp"
#include "fit/peak.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Period {
  double events = 0;  ///< Less the copies that are certain, on edges that are at their bound.
  double rate = 0;
  std::vector<Cell> edges;  ///< With their own z as the `z_factor`.
};

/// The gamma law of mean 1. In u = log F, its density is exp(log_peak - shape (e^u - 1 - u)).
struct FactorLaw {
  explicit FactorLaw(double mixing);

  double shape;
  double log_peak;
  Slope log_peak_slope;  ///< In the logarithm of the variance.
};

struct FactorPosterior {
  double mean = 1;
  double variance = 0;
  /// In log F. None for a period with no events: its law is gamma, with the factor's own shape.
  std::vector<Node> nodes;

  double reference = 1;  ///< A likely F.
  double log_ratio = 0;  ///< Of the counts' probability to that given F = `reference`.
  Slope slope{};         ///< Of the log-likelihood, in the logarithm of the factor's variance.
};

/// Integrals over the factor have a relative error of about 1e-12.
FactorPosterior factor_posterior(const Period& period, const FactorLaw& law, Job& job);

}  // namespace mpmrf::detail
