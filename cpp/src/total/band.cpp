#include "total/band.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "mpmrf/errors.hpp"
#include "total/cluster_rates.hpp"
#include "total/frequency_sweep.hpp"
#include "total/spectrum.hpp"

namespace mpmrf::detail {

Precision peak_precision(std::span<const SweepVertex> vertices) {
  // Far enough below the smallest rate that its vertex's share keeps its digits.
  double smallest = 1;
  double largest = 1;
  for (const SweepVertex& v : vertices) {
    for (const double x : {v.fresh, v.theta}) {
      if (x > 0) smallest = std::min(smallest, x);
    }
    largest = std::max(largest, v.fresh);
  }
  return {.floor = std::max(Extended(1e-34) * smallest / largest, deep_floor()), .fft = true};
}

/// Counts go through the cluster rates, and losses through the frequencies.
struct Band::Workings {
  Workings(const Process& process, double tilt, Range window, Job& job) : tilted(process, tilt) {
    if (process.counts()) {
      rates =
          std::make_unique<ClusterRates<double>>(process.plan, tilted.vertices(), tilted.marks(),
                                                 peak_precision(process.layout.vertices), job);
    } else {
      sweep = std::make_unique<FrequencySweep>(process.layout, tilted, window, job);
    }
  }

  Tilted tilted;
  std::unique_ptr<ClusterRates<double>> rates;
  std::unique_ptr<FrequencySweep> sweep;
};

Band::Band(const Process& process, const Cumulant& centre, Range window, Job& job)
    : process_(process), centre_(centre), window_(window) {
  for (Index i = 0; Extended& factor : decay_) factor = Extended::exp(-centre.tilt * as_real(i++));
  // A share is a sum over the law with one more loss. If that is rare, it may reach further.
  if (!process.counts() && std::ranges::min(process.layout.lam) < 1e-4) {
    window_.end += longest(process.marks);
  }
  job.require_memory(400 * as_real(std::ssize(process.layout.vertices)),
                     "the total's distribution");
  workings_ = std::make_unique<Workings>(process, centre.tilt, window_, job);

  Spectrum spectrum;
  if (workings_->sweep) {
    spectrum = workings_->sweep->take_spectrum();
  } else {
    const Polynomial<double>& rates = workings_->rates->rates();
    std::vector<double> by_size;
    for (Index j = 0; j < rates.window.end; j += process.span) {
      by_size.push_back(rates[j] / kUnit<double>);
    }
    spectrum = spectrum_of_rates(std::move(by_size), window_, job);
  }
  job.checkpoint("spectrum", 1);
  if (spectrum.grid) inversion_ = std::make_unique<Inversion>(std::move(spectrum), centre.tilt);
  job.checkpoint("spectrum", 1);
}

Band::~Band() = default;

void Band::shed() { workings_.reset(); }

Estimate Band::estimate(Quantity quantity, Index k, Job& /*job*/) {
  const double tilted = (*inversion_)(quantity, k);
  const double rounding = std::numeric_limits<double>::epsilon() * std::abs(centre_.value);
  const Index offset = k % std::ssize(decay_);
  if (k - offset != base_point_) {
    base_ = Extended::exp(centre_.chernoff(as_real(k - offset)));
    base_point_ = k - offset;
  }
  const Extended scale = base_ * decay_[offset];
  return {scale * tilted, scale * (inversion_->noise(quantity) + rounding * std::abs(tilted))};
}

void Band::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (!workings_) workings_ = std::make_unique<Workings>(process_, centre_.tilt, window_, job);
  const Tilted& tilted = workings_->tilted;
  const Extended scale = Extended::exp(centre_.chernoff(as_real(functional.point)));
  const Extended noise = scale * (functional.stop_loss * inversion_->noise(Quantity::stop_loss));
  const auto report = [&](Vertex p, const Partials& x) {
    if (wanted.parameters && x.fresh < noise * 1e6) {
      throw LimitError(
          "a vertex's clusters are too rare and large for its sensitivity to be computed at this "
          "level; try a lower level");
    }
    wanted.report(p, tilted.untilt(p, x));
  };
  Wanted inner = wanted;

  if (workings_->rates) {
    const Index span = process_.span;
    auto weights = shifts(functional, span, workings_->rates->extent(wanted), job);
    for (Index j = 0; j < std::ssize(weights); ++j) {
      weights[j] *= Extended::exp(-centre_.tilt / as_real(span) * as_real(j));
    }
    inner.report = report;
    workings_->rates->differentiate(weights, inner, job);
    return;
  }

  std::vector<Complex> weights(inversion_->frequencies());
  inversion_->add_terms(Quantity::pmf, functional.point, functional.pmf, weights);
  inversion_->add_terms(Quantity::sf, functional.point, functional.sf, weights);
  inversion_->add_terms(Quantity::stop_loss, functional.point, functional.stop_loss, weights);
  inner.report = [&](Vertex p, const Partials& x) { report(p, x * scale); };
  workings_->sweep->differentiate(inversion_->grid(), weights, inner, job);
}

}  // namespace mpmrf::detail
