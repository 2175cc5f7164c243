#include "law/recursion/recursion.hpp"

#include <algorithm>
#include <limits>

namespace mpmrf::detail {
namespace {

constexpr Index kPage = 128;

template <class T>
auto rates_of(const Exponent& exponent, Index top, Job& job) {
  if constexpr (std::is_same_v<T, Extended>)
    return exponent.exactly_by_size(top, job);
  else
    return exponent.by_size({.floor = deep_floor(), .top = top}, job);
}

}  // namespace

template <class T>
Recursion<T>::Recursion(const ClusterSum& sum, Index top, Job& job)
    : span_(sum.exponent.span()),
      capped_(top < kLastPoint),
      mean_(sum.mean),
      rates_(rates_of<T>(sum.exponent, top, job)),
      pmf_(rates_->rates(), span_),
      cdf_{pmf_[0]} {}

template <class T>
Estimate Recursion<T>::estimate(Quantity quantity, Index k, Job& job) {
  const bool reached = pmf_.extend(k, job);
  if (quantity == Quantity::pmf) return {pmf_[k], pmf_.error(k)};
  if (quantity == Quantity::cdf) {
    while (std::ssize(cdf_) <= k) cdf_.push_back(cdf_.back() + pmf_[std::ssize(cdf_)]);
    return {cdf_[k], pmf_.error(k)};
  }
  Estimate tail;
  if (reached) {
    const Page& own = page_with_tails(k / kPage, job);
    tail.value = (quantity == Quantity::sf ? own.sf : own.stop_loss)[k % kPage];
  }
  if constexpr (std::is_same_v<T, double>) tail.error = deep_floor() * 0x1p40;
  if (quantity == Quantity::stop_loss && capped_) {
    tail.value += mean_ - pmf_.mean();
    tail.error += 16 * std::numeric_limits<double>::epsilon() * mean_;
  }
  return tail;
}

template <class T>
auto Recursion<T>::page(Index number, Job& job) -> Page& {
  while (std::ssize(pages_) <= number) {
    const Index start = std::ssize(pages_) * kPage;
    const Index end = start + kPage;
    pmf_.extend(end - 1, job);
    Page next;
    for (Index k = end - 1; k >= start; --k) {
      next.mass += pmf_[k];
      next.moment += next.mass;
      // Within a factor of 2, which `beyond` allows for.
      if (pmf_[k].exponent() > next.largest.exponent()) next.largest = pmf_[k];
    }
    // Past the mean, p_k is at most mean / k times the largest of the `degree` before it.
    Extended recent = next.largest;
    for (Index i = std::max<Index>(end - pmf_.degree(), 0) / kPage; i < std::ssize(pages_); ++i) {
      if (pages_[i].largest.exponent() > recent.exponent()) recent = pages_[i].largest;
    }
    const double run = as_real(pmf_.degree()) / (1 - pmf_.mean() / as_real(end));
    next.beyond = as_real(end) > pmf_.mean() ? recent * (2 * run * (as_real(end) + run)) : 1.0;
    pages_.push_back(std::move(next));
  }
  return pages_[number];
}

template <class T>
auto Recursion<T>::page_with_tails(Index number, Job& job) -> const Page& {
  if (!page(number, job).sf.empty()) return pages_[number];
  const Extended negligible = std::is_same_v<T, double> ? deep_floor() : Extended();
  Index last = number;
  for (Extended mass; pages_[last].beyond > mass * 0x1p-56 + negligible;) {
    mass += page(++last, job).mass;
  }
  Extended later;
  Extended premium;
  for (; last > number; --last) {
    premium += pages_[last].moment + later * as_real(kPage);
    later += pages_[last].mass;
  }

  std::vector<Extended> sf(kPage);
  std::vector<Extended> stop_loss(kPage);
  Extended within;  // Summed as `mass` is, so that the tails of two pages meet exactly.
  for (Index i = kPage - 1; i >= 0; --i) {
    sf[i] = later + within;
    stop_loss[i] = i == kPage - 1 ? premium : stop_loss[i + 1] + sf[i];
    within += pmf_[number * kPage + i];
  }
  pages_[number].sf = std::move(sf);
  pages_[number].stop_loss = std::move(stop_loss);
  return pages_[number];
}

template <class T>
Doubts Recursion<T>::differentiate(const Functional& functional, const Wanted& wanted, Job& job) {
  if (capped_ && functional.stop_loss != 0) return std::nullopt;
  rates_->differentiate(shifts(functional, span_, rates_->extent(wanted), job), wanted, job);
  return std::vector<Vertex>();
}

template class Recursion<double>;
template class Recursion<Extended>;

}  // namespace mpmrf::detail
