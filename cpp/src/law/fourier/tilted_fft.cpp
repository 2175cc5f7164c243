#include "law/fourier/tilted_fft.hpp"

#include <algorithm>
#include <cmath>

#include "law/fourier/dense_inversion.hpp"
#include "law/fourier/sparse_inversion.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

namespace {

std::vector<double> by_multiple(const Polynomial<double>& rates, Index span, Job& job) {
  const Index sizes = (rates.window.end + span - 1) / span;
  return tabulated(as_size(sizes), "spectrum", job, [&](std::size_t j) {
    return rates[static_cast<Index>(j) * span] / kUnit<double>;
  });
}

}  // namespace

auto TiltedFft::work_out(Job& job) const -> Workings {
  Workings made{sum_.exponent.tilted(centre_.tilt, job), nullptr, nullptr, {}};
  if (sum_.exponent.counts()) {
    const Precision precision = sum_.exponent.peak_precision();
    made.rates = made.tilted->by_size(precision, job);
    made.floor = precision.floor;
  }
  return made;
}

auto TiltedFft::workings(Job& job) -> Workings& {
  if (!workings_) workings_ = work_out(job);
  return *workings_;
}

Spectrum TiltedFft::spectrum_in(Window window, Job& job) {
  Workings& own = workings(job);
  if (own.rates) {
    std::vector<double> rates = by_multiple(own.rates->rates(), sum_.exponent.span(), job);
    const double cutoff = cutoff_frequency(rates, window.depth, job);
    if (count_.splits()) {
      inversion_ = SparseInversion::of_rates(rates, cutoff, window.points, centre_.tilt, job);
    }
    return inversion_ ? Spectrum() : spectrum_of_rates(std::move(rates), cutoff, window, job);
  }
  own.sweep = own.tilted->by_frequency(window, job);
  return std::move(own.sweep->spectrum);
}

TiltedFft::TiltedFft(const ClusterSum& sum, const Cumulant& centre, Window window, Index least,
                     Job& job)
    : sum_(sum),
      centre_(centre),
      count_(sum.count.tilted(centre.exponent)),
      window_(window),
      least_(least) {
  for (Index i = 0; Extended& factor : decay_) factor = Extended::exp(-centre.tilt * as_real(i++));
  window_.points.end += sum.exponent.overhang();
  workings_ = work_out(job);
  if (!count_.splits()) {
    window_ = low_pass_window(window_.points, least, *workings_->tilted, count_,
                              [&](Window coarse) { return spectrum_in(coarse, job); });
  }
}

bool TiltedFft::invert(Job& job) {
  if (inversion_ || past_limits_) return !past_limits_;
  Spectrum spectrum = spectrum_in(window_, job);
  job.checkpoint("spectrum", 1);
  if (spectrum.grid) {
    if (!count_.splits()) spectrum_ = spectrum;
    inversion_ = std::make_unique<DenseInversion>(std::move(spectrum), count_, centre_.tilt, job);
    job.checkpoint("spectrum", 1);
  }
  past_limits_ = !inversion_;
  return !past_limits_;
}

double TiltedFft::bytes() const {
  return (inversion_ ? inversion_->bytes() : 0) + (given_one_ ? given_one_->bytes() : 0) +
         24 * as_real(std::ssize(spectrum_.exponent));
}

Inversion& TiltedFft::inversion_given_one(Job& job) {
  if (count_.splits()) return *inversion_;
  if (!given_one_) {
    given_one_ = std::make_unique<DenseInversion>(spectrum_, count_.given_one(), centre_.tilt, job);
  }
  return *given_one_;
}

double TiltedFft::bias(const Inversion& inversion, Quantity quantity, Index k) const {
  if (!filtered()) return 0;
  if (k >= least_) return inversion.bias(quantity, k);
  return quantity == Quantity::stop_loss ? as_real(window_.points.size()) : 1;
}

// With mixing, a rounding of the exponent moves the pole, which acts as a change of the tilt.
// And the noise counts twice, since no recursion backs the promised accuracy up.
Estimate TiltedFft::untilted(Inversion& inversion, Quantity quantity, Index k, Job& job) {
  const double tilted = inversion(quantity, k, job);
  double rounding = kEpsilon * std::abs(centre_.value);
  double noise = inversion.noise(quantity);
  if (!count_.splits()) {
    rounding += 4 * kEpsilon * std::abs(centre_.tilt * as_real(k));
    noise = 2 * noise + bias(inversion, quantity, k);
  }
  const Index offset = k % std::ssize(decay_);
  if (k - offset != base_point_) {
    base_ = Extended::exp(centre_.chernoff(as_real(k - offset)));
    base_point_ = k - offset;
  }
  const Extended scale = base_ * decay_[offset];
  return {scale * tilted, scale * (noise + rounding * std::abs(tilted))};
}

Estimate TiltedFft::estimate(Quantity quantity, Index k, Job& job) {
  return untilted(*inversion_, quantity, k, job);
}

Estimate TiltedFft::given_one(Quantity quantity, Index k, Job& job) {
  const auto [value, error] = untilted(inversion_given_one(job), quantity, k, job);
  return {value * count_.scale, error * count_.scale};
}

double TiltedFft::premium_by_mixing(Index k, Job& job) {
  const auto& dense = dynamic_cast<const DenseInversion&>(*inversion_);
  auto terms = zeros<Complex>(dense.frequencies(), job);
  dense.add_terms(Quantity::stop_loss, k, 1, terms, job);
  CompensatedSum sum;
  for (std::size_t f = 0; f < terms.size(); ++f) {
    job.tick("spectrum", f, terms.size());
    if (terms[f] == Complex()) continue;
    sum +=
        (terms[f] * sum_.count.log_pgf_by_mixing(centre_.exponent + spectrum_.exponent[f])).real();
  }
  return (Extended::exp(centre_.chernoff(as_real(k))) * sum.value()).value();
}

/// The mean bias of the weights, over the sizes of the clusters that the events are in.
Extended TiltedFft::error_of_weights(const Functional& functional, Job& job) {
  if (!filtered()) return {};
  const Inversion& inversion = inversion_given_one(job);
  const auto read = [&](Quantity quantity, Index k) {
    return Estimate{0.0, bias(inversion, quantity, k)};
  };
  const Polynomial<double>& rates = workings(job).rates->rates();
  Extended error;
  Extended events;
  for (Index j = rates.window.begin; j < rates.window.end; ++j) {
    job.tick("shares", j, rates.window.end);
    const Extended own = abs(rates.exact(j)) * as_real(j);
    error += own * functional.shifted(j, sum_.exponent.span(), read).error;
    events += own;
  }
  return events.is_zero() ? events : error / events;
}

Doubts TiltedFft::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  const Workings& own = workings(job);
  if (!own.rates && !own.sweep) spectrum_in(window_, job);
  const Extended scale = Extended::exp(centre_.chernoff(as_real(functional.point))) * count_.scale;
  const Estimate whole = functional.shifted(
      0, 1, [&](Quantity quantity, Index k) { return given_one(quantity, k, job); });
  const Extended value = whole.value;
  const Extended error =
      whole.error + (own.rates ? scale * error_of_weights(functional, job) : 0.0);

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
  const std::vector<double> noise =
      own.tilted->share_noise((error / scale).value(), by_fft ? kEpsilon * weight : 0,
                              0x1p20 * weight * own.floor.value(), job);
  const Extended tolerance =
      value > 0.0 ? std::max(Extended(1e-8), whole.error * 4.0 / value) : 1e-8;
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
    auto& dense = dynamic_cast<DenseInversion&>(inversion_given_one(job));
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
