#include "law/fourier/tilted_fft.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "law/fourier/dense_inversion.hpp"
#include "law/fourier/sparse_inversion.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

auto TiltedFft::work_out(Job& job) const -> Workings {
  Workings made{sum_.exponent.tilted(centre_.tilt, job), nullptr, nullptr, {}};
  if (sum_.exponent.counts()) {
    const Precision precision = sum_.exponent.peak_precision();
    made.rates = made.tilted->by_size(precision, job);
    made.floor = precision.floor;
  } else {
    made.sweep = made.tilted->by_frequency(window_, job);
  }
  return made;
}

TiltedFft::TiltedFft(const ClusterSum& sum, const Cumulant& centre, Window window, Job& job)
    : sum_(sum), centre_(centre), window_(window) {
  for (Index i = 0; Extended& factor : decay_) factor = Extended::exp(-centre.tilt * as_real(i++));
  window_.points.end += sum.exponent.overhang();
  workings_ = work_out(job);

  Spectrum spectrum;
  if (workings_->sweep) {
    spectrum = std::move(workings_->sweep->spectrum);
  } else {
    const Polynomial<double>& rates = workings_->rates->rates();
    const Index span = sum.exponent.span();
    const Index sizes = (rates.window.end + span - 1) / span;
    std::vector<double> by_size = tabulated(as_size(sizes), "spectrum", job, [&](std::size_t j) {
      return rates[static_cast<Index>(j) * span] / kUnit<double>;
    });
    const double cutoff = cutoff_frequency(by_size, window_.depth, job);
    if (sum.count.splits()) {
      inversion_ = SparseInversion::of_rates(by_size, cutoff, window_.points, centre.tilt, job);
    }
    if (inversion_) return;
    spectrum = spectrum_of_rates(std::move(by_size), cutoff, window_, job);
  }
  job.checkpoint("spectrum", 1);
  if (!spectrum.grid) return;
  inversion_ = std::make_unique<DenseInversion>(std::move(spectrum), sum.count, centre.tilt, job);
  job.checkpoint("spectrum", 1);
}

Estimate TiltedFft::estimate(Quantity quantity, Index k, Job& job) {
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

Doubts TiltedFft::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (!workings_) workings_ = work_out(job);
  const Workings& own = *workings_;
  const Extended scale = Extended::exp(centre_.chernoff(as_real(functional.point)));
  const auto [value, error] = functional.shifted(
      0, 1, [&](Quantity quantity, Index k) { return estimate(quantity, k, job); });

  std::vector<Extended> weights;
  Extended largest;
  if (own.rates) {
    weights = shifts(functional, sum_.exponent.span(), own.rates->extent(wanted), job);
    for (Index j = 0; j < std::ssize(weights); ++j) {
      weights[j] *= Extended::exp(-centre_.tilt / as_real(sum_.exponent.span()) * as_real(j));
      largest = std::max(largest, weights[j]);
    }
  }

  const double weight = (largest / scale).value();
  const bool by_fft = own.rates && own.rates->rates().window.end > kShortFactor;
  const std::vector<double> noise = own.tilted->share_noise(
      (error / scale).value(), by_fft ? std::numeric_limits<double>::epsilon() * weight : 0,
      0x1p20 * weight * own.floor.value(), job);
  const Extended tolerance = value > 0.0 ? std::max(Extended(1e-8), error * 4.0 / value) : 1e-8;
  const Extended least_share = scale / tolerance;
  const double negligible = (wanted.negligible / scale).value();
  std::vector<char> in_doubt(noise.size());
  const auto report = [&](Vertex p, const Partials& x) {
    in_doubt[p] = static_cast<char>(wanted.parameters ? x.fresh < error * 1e6
                                                      : noise[p] > negligible &&
                                                            x.share < least_share * noise[p]);
    wanted.report(p, own.tilted->untilt(p, x));
  };

  Wanted inner = wanted;
  if (own.rates) {
    inner.report = report;
    own.rates->differentiate(weights, inner, job);
  } else {
    auto& dense = dynamic_cast<DenseInversion&>(*inversion_);
    auto terms = zeros<Complex>(dense.frequencies(), job);
    dense.add_terms(Quantity::pmf, functional.point, functional.pmf, terms, job);
    dense.add_terms(Quantity::sf, functional.point, functional.sf, terms, job);
    dense.add_terms(Quantity::stop_loss, functional.point, functional.stop_loss, terms, job);
    inner.report = [&](Vertex p, const Partials& x) { report(p, x * scale); };
    own.sweep->differentiate(dense.grid(), terms, inner, job);
  }
  std::vector<Vertex> doubtful = sum_.exponent.positions(wanted);
  std::erase_if(doubtful, [&](Vertex p) { return in_doubt[p] == 0; });
  return doubtful;
}

}  // namespace mpmrf::detail
