#include "total/band.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/vectors.hpp"
#include "severity/loss.hpp"
#include "total/cluster_rates.hpp"
#include "total/dense_inversion.hpp"
#include "total/frequency_sweep.hpp"
#include "total/sparse_inversion.hpp"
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
  return {.floor = std::max(Extended(1e-34) * smallest / largest, deep_floor()),
          .products = Products::fft};
}

/// Counts go through the cluster rates, and losses through the frequencies.
struct Band::Workings {
  Workings(const Process& process, double tilt, Range window, Job& job)
      : tilted(process, tilt, job) {
    if (process.counts()) {
      precision = peak_precision(process.layout.vertices);
      rates = std::make_unique<ClusterRates<double>>(process.plan, tilted.vertices(),
                                                     tilted.marks(), precision, job);
    } else {
      sweep = std::make_unique<FrequencySweep>(process.layout, tilted, window, job);
    }
  }

  Tilted tilted;
  Precision precision;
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
    const Index sizes = (rates.window.end + process.span - 1) / process.span;
    std::vector<double> by_size = tabulated(as_size(sizes), "spectrum", job, [&](std::size_t j) {
      return rates[static_cast<Index>(j) * process.span] / kUnit<double>;
    });
    const double cutoff = cutoff_frequency(by_size, job);
    inversion_ = SparseInversion::of_rates(by_size, cutoff, window_, centre.tilt, job);
    if (inversion_) return;
    spectrum = spectrum_of_rates(std::move(by_size), cutoff, window_, job);
  }
  job.checkpoint("spectrum", 1);
  if (spectrum.grid)
    inversion_ = std::make_unique<DenseInversion>(std::move(spectrum), centre.tilt, job);
  job.checkpoint("spectrum", 1);
}

Band::~Band() = default;

void Band::shed() { workings_.reset(); }

Estimate Band::estimate(Quantity quantity, Index k, Job& job) {
  const double tilted = (*inversion_)(quantity, k, job);
  const double rounding = std::numeric_limits<double>::epsilon() * std::abs(centre_.value);
  const Index offset = k % std::ssize(decay_);
  if (k - offset != base_point_) {
    base_ = Extended::exp(centre_.chernoff(as_real(k - offset)));
    base_point_ = k - offset;
  }
  const Extended scale = base_ * decay_[offset];
  return {scale * tilted, scale * (inversion_->noise(quantity) + rounding * std::abs(tilted))};
}

// A vertex's share is a mean of the weights, times its tilted rate and loss. A product by FFT also
// cuts off what is small beside its peak, and with it what a large rate passes on to a small one.
std::vector<double> Band::share_noise(double of_weights, double largest_weight, Job& job) const {
  const auto vertices = workings_->tilted.vertices();
  const bool cut = workings_->rates && workings_->rates->rates().window.end > kShortFactor;
  const double rounding = cut ? std::numeric_limits<double>::epsilon() * largest_weight : 0;
  const double floor = 0x1p20 * largest_weight * workings_->precision.floor.value();
  std::vector<double> losses;
  for (const Mark& mark : workings_->tilted.marks()) losses.push_back(moments_of(mark).mean);

  const std::vector<double> events = workings_->tilted.events(process_.layout);
  std::vector<double> upstream = copied(events, job);
  auto noise = zeros<double>(vertices.size(), job);
  for (std::size_t p = 0; p < noise.size(); ++p) {
    if (process_.layout.lam[p] == 0) continue;
    if (p > 0 && vertices[p].theta > 0) {
      upstream[p] = std::max(events[p], upstream[process_.layout.parent[p]]);
    }
    noise[p] = of_weights * events[p] * losses[vertices[p].mark] + rounding * upstream[p] + floor;
  }
  return noise;
}

std::vector<Vertex> Band::differentiate(const Functional& functional, const Wanted& wanted,
                                        Job& job) {
  if (!workings_) workings_ = std::make_unique<Workings>(process_, centre_.tilt, window_, job);
  const Extended scale = Extended::exp(centre_.chernoff(as_real(functional.point)));
  const auto [value, error] = functional.shifted(
      0, 1, [&](Quantity quantity, Index k) { return estimate(quantity, k, job); });

  std::vector<Extended> weights;
  Extended largest;
  if (workings_->rates) {
    weights = shifts(functional, process_.span, workings_->rates->extent(wanted), job);
    for (Index j = 0; j < std::ssize(weights); ++j) {
      weights[j] *= Extended::exp(-centre_.tilt / as_real(process_.span) * as_real(j));
      largest = std::max(largest, weights[j]);
    }
  }

  const std::vector<double> noise =
      share_noise((error / scale).value(), (largest / scale).value(), job);
  const Extended tolerance = value > 0.0 ? std::max(Extended(1e-8), error * 4.0 / value) : 1e-8;
  const Extended least_share = scale / tolerance;
  const double negligible = (wanted.negligible / scale).value();
  std::vector<char> in_doubt(noise.size());
  const auto report = [&](Vertex p, const Partials& x) {
    in_doubt[p] = static_cast<char>(wanted.parameters ? x.fresh < error * 1e6
                                                      : noise[p] > negligible &&
                                                            x.share < least_share * noise[p]);
    wanted.report(p, workings_->tilted.untilt(p, x));
  };

  Wanted inner = wanted;
  if (workings_->rates) {
    inner.report = report;
    workings_->rates->differentiate(weights, inner, job);
  } else {
    auto& dense = dynamic_cast<DenseInversion&>(*inversion_);
    auto terms = zeros<Complex>(dense.frequencies(), job);
    dense.add_terms(Quantity::pmf, functional.point, functional.pmf, terms, job);
    dense.add_terms(Quantity::sf, functional.point, functional.sf, terms, job);
    dense.add_terms(Quantity::stop_loss, functional.point, functional.stop_loss, terms, job);
    inner.report = [&](Vertex p, const Partials& x) { report(p, x * scale); };
    workings_->sweep->differentiate(dense.grid(), terms, inner, job);
  }
  std::vector<Vertex> doubtful = wanted.among(std::ssize(noise));
  std::erase_if(doubtful, [&](Vertex p) { return in_doubt[p] == 0; });
  return doubtful;
}

}  // namespace mpmrf::detail
