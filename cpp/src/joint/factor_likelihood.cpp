#include "joint/factor_likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "joint/transition.hpp"

namespace mpmrf::detail {
namespace {

// No product overflows: the integral needs z / top only where its power of that degree is below
// 1e120.
constexpr double kMostDegree = 256;
constexpr double kLargestCoefficient = 1e130;
constexpr double kLargestProduct = 1e40;

// A wide edge can take 5 microseconds at each z.
constexpr std::size_t kEdgesPerCheckpoint = 512;

}  // namespace

FactorLikelihood::FactorLikelihood(std::span<const Link> links, std::span<const double> counts,
                                   double top, Job& job)
    : links_(links), counts_(counts), top_(top), job_(job) {
  for (std::size_t i = 0; const Link& link : links) {
    job.tick("joint pmf", i++, links.size());
    const Thinning& edge = link.thinning;
    const double parent = counts[link.parent];
    const double child = counts[link.vertex];
    const double shared = edge.theta == 0 ? 0 : std::min(parent, child);  // At most.
    if ((edge.lost == 0 && shared < parent) || (edge.fresh == 0 && shared < child)) {
      possible_ = false;
    }
    const bool certain = shared == 0 || edge.lost == 0 || edge.fresh == 0;
    if (certain || add_polynomial(shared, std::abs(parent - child), odds_of(edge) * top)) {
      power_ += child - shared;
      rate_ += edge.fresh;
    } else {
      wide_.push_back(&link);
    }
  }
}

// Coefficient j is for j fewer shared events than the most, and so for j more fresh ones.
bool FactorLikelihood::add_polynomial(double shared, double gap, double odds) {
  if (shared > kMostDegree) return false;
  const std::size_t first = coefficients_.size();
  if (coefficients_.capacity() - first <= static_cast<std::size_t>(kMostDegree)) {
    const std::size_t room = 2 * (first + static_cast<std::size_t>(kMostDegree));
    job_.require_memory(static_cast<double>(room * sizeof(double)), "the joint pmf");
    coefficients_.reserve(room);
  }
  double coefficient = 1;
  for (double j = 0; coefficient > 1 / (kLargestCoefficient * kLargestProduct); ++j) {
    if (coefficient > kLargestCoefficient) {
      coefficients_.resize(first);
      return false;
    }
    coefficients_.push_back(coefficient);
    coefficient *= j < shared ? (shared - j) * odds / ((j + 1) * (gap + j + 1)) : 0;
  }
  ends_.push_back(coefficients_.size());
  return true;
}

FactorLikelihood::Moments FactorLikelihood::clusters(double z) const {
  Moments all{.mean = power_, .variance = 0};
  const double y = z / top_;
  for (std::size_t i = 0, first = 0; i < ends_.size(); first = ends_[i++]) {
    job_.tick("joint pmf", i, ends_.size());
    double value = 0;
    double slope = 0;
    double half_bend = 0;
    for (std::size_t j = ends_[i]; j-- > first;) {
      half_bend = (half_bend * y) + slope;
      slope = (slope * y) + value;
      value = (value * y) + coefficients_[j];
    }
    const double mean = y * slope / value;
    all.mean += mean;
    all.variance += (2 * y * y * half_bend / value) + (mean * (1 - mean));
  }
  for (std::size_t i = 0; const Link* link : wide_) {
    job_.tick("joint pmf", i++, wide_.size());
    // The terms peak where j (gap + j) = (shared - j) odds.
    const double child = counts_[link->vertex];
    const double shared = std::min(counts_[link->parent], child);
    const double gap = std::abs(counts_[link->parent] - child);
    const double odds = std::max(odds_of(link->thinning) * z, 1 / kLargestCoefficient);
    const double half = (1 + (gap / odds)) / 2;
    const double j = std::min(shared / (half + std::sqrt((half * half) + (shared / odds))), shared);
    all.mean += (child - shared) + j;
    all.variance += 1 / ((1 / j) + (1 / (gap + j)) + (1 / (shared - j)));
  }
  return all;
}

double FactorLikelihood::log_factor(const Link& link, double z) const {
  Thinning edge = link.thinning;
  edge.fresh *= z;
  return log_transition(edge, counts_[link.parent], counts_[link.vertex]);
}

template <std::size_t Size>
std::array<double, Size> FactorLikelihood::log_rest(const std::array<double, Size>& z) const {
  std::array<CompensatedSum, Size> sums{};
  std::array<double, Size> products{};
  std::array<double, Size> y{};
  products.fill(1);
  for (std::size_t n = 0; n < Size; ++n) y[n] = z[n] / top_;
  const auto take_logarithms = [&] {
    for (std::size_t n = 0; n < Size; ++n) sums[n] += std::log(products[n]);
    products.fill(1);
  };
  for (std::size_t i = 0, first = 0; i < ends_.size(); first = ends_[i++]) {
    job_.tick("joint pmf", i, ends_.size());
    std::array<double, Size> values{};
    for (std::size_t j = ends_[i]; j-- > first;) {
      for (std::size_t n = 0; n < Size; ++n) values[n] = (values[n] * y[n]) + coefficients_[j];
    }
    for (std::size_t n = 0; n < Size; ++n) products[n] *= values[n];
    // Both z and the polynomials are monotone, so the largest product is at one end.
    if (std::max(products.front(), products.back()) > kLargestProduct) take_logarithms();
  }
  take_logarithms();
  for (std::size_t i = 0; i < wide_.size(); ++i) {
    if (i % kEdgesPerCheckpoint == 0) job_.checkpoint("joint pmf", 0);
    for (std::size_t n = 0; n < Size; ++n) sums[n] += log_factor(*wide_[i], z[n]);
  }
  std::array<double, Size> logarithms{};
  std::ranges::transform(sums, logarithms.begin(), &CompensatedSum::value);
  return logarithms;
}

FactorLikelihood::Anchor FactorLikelihood::at(double z) const {
  CompensatedSum log_pmf;
  for (std::size_t i = 1; const Link& link : links_) {
    if (i++ % kEdgesPerCheckpoint == 0) job_.checkpoint("joint pmf", 0);
    log_pmf += log_factor(link, z);
  }
  return {.z = z, .log_pmf = log_pmf.value(), .log_rest = log_rest(std::array{z}).front()};
}

FactorLikelihood::Block FactorLikelihood::log_ratios(const Anchor& anchor,
                                                     const Block& shifts) const {
  Block z{};
  for (std::size_t n = 0; n < z.size(); ++n) z[n] = anchor.z * std::exp(shifts[n]);
  Block ratios = log_rest(z);
  for (std::size_t n = 0; n < z.size(); ++n) {
    ratios[n] = (ratios[n] - anchor.log_rest) +
                ((power_ * shifts[n]) - (rate_.value() * anchor.z * std::expm1(shifts[n])));
  }
  return ratios;
}

}  // namespace mpmrf::detail
