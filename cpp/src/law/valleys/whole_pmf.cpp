#include "law/valleys/whole_pmf.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kPage = 32;
constexpr double kLongestLoss = 1 << 24;

}  // namespace

// A floor cuts up to 2^30 points off the law of each event's cluster.
Extended WholePmf::lost_below(Extended floor, double events) {
  return floor * 0x1p30 * (1 + events);
}

WholePmf::WholePmf(const Exponent& exponent, double events, Extended floor, Job& job)
    : lost_(lost_below(floor, events)),
      // A rounding of the rates moves the mean, which shows 40 standard deviations away.
      rounding_(16 * kConvolutionError + 64 * kEpsilon * std::sqrt(events)) {
  const auto rates = exponent.by_size({.floor = floor, .products = Products::blocks}, job);
  pmf_ = octave_product(rates->rates(), exponent.span(), floor, job);
  pmf_.accuracy = std::max(pmf_.accuracy, rates->accuracy());

  std::vector<double>& p = pmf_.values;
  const Index count = (std::ssize(p) + kPage - 1) / kPage;
  pages_.resize(as_size(count));
  const auto points = [&](Index page) {
    return overlap({page * kPage, (page + 1) * kPage}, {0, std::ssize(p)});
  };
  CompensatedSum before;
  double peak = 0;
  for (Index page = 0; page < count; ++page) {
    job.tick("table", page, count);
    pages_[page].before = before.value();
    for (Index i = points(page).begin; i < points(page).end; ++i) {
      before += p[i];
      peak = std::max(peak, p[i]);
    }
    pages_[page].peaks = peak;
  }
  CompensatedSum after;
  CompensatedSum premium;
  peak = 0;
  for (Index page = count - 1; page >= 0; --page) {
    job.tick("table", page, count);
    pages_[page].after = after.value();
    pages_[page].premium = premium.value();
    for (Index i = points(page).end - 1; i >= points(page).begin; --i) {
      after += p[i];
      premium += after.value();
      peak = std::max(peak, p[i]);
    }
    pages_[page].peaks = std::min(pages_[page].peaks, peak);
  }
}

/// At the table's i-th point.
double WholePmf::value(Quantity quantity, Index i) const {
  const std::vector<double>& p = pmf_.values;
  if (quantity == Quantity::pmf) return p[i];
  const Page& page = pages_[i / kPage];
  const Index start = i - i % kPage;
  if (quantity == Quantity::cdf) {
    return page.before + std::accumulate(p.begin() + start, p.begin() + i + 1, 0.0);
  }
  double within = 0;
  double premium = page.premium;
  for (Index j = std::min(start + kPage, std::ssize(p)) - 1; j > i; --j) {
    within += p[j];
    premium += page.after + within;
  }
  return quantity == Quantity::sf ? page.after + within : premium;
}

Estimate WholePmf::estimate(Quantity quantity, Index k, Job& /*job*/) {
  const Index size = std::ssize(pmf_.values);
  const Index i = k - pmf_.first;
  double own = 0;
  double noise = 0;
  if (i >= 0 && i < size) {
    own = value(quantity, i);
    if (quantity == Quantity::pmf && pmf_.accuracy == Accuracy::peakwise) {
      noise = kConvolutionError * pages_[i / kPage].peaks;
    }
  } else if (quantity != Quantity::pmf && is_upper(quantity) == (i < 0)) {
    own = quantity == Quantity::stop_loss ? value(quantity, 0) + kUnit<double> * as_real(-i)
                                          : kUnit<double>;
  }
  const double reach = quantity == Quantity::stop_loss ? as_real(size) + kLongestLoss : 1;
  return {Extended(own) / kUnit<double>,
          Extended(own * rounding_ + noise) / kUnit<double> + lost_ * reach};
}

}  // namespace mpmrf::detail
