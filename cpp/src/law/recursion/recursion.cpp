#include "law/recursion/recursion.hpp"

#include <algorithm>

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
      count_(sum.count),
      mean_(sum.mean),
      rates_(rates_of<T>(sum.exponent, top, job)),
      pmf_(rates_->rates(), span_, count_) {}

template <class T>
Estimate Recursion<T>::of(Law law, Quantity quantity, Index k, Job& job) {
  const bool reached = pmf_.extend(k, job);
  Estimate result;
  if (quantity == Quantity::pmf) {
    result = {pmf_.at(law, k), pmf_.error(k)};
  } else if (quantity == Quantity::cdf) {
    std::vector<Extended>& cdf = cdfs_[law];
    if (cdf.empty()) cdf.push_back(pmf_.at(law, 0));
    while (std::ssize(cdf) <= k) cdf.push_back(cdf.back() + pmf_.at(law, std::ssize(cdf)));
    result = {cdf[k], pmf_.error(k)};
  } else {
    if (reached) {
      const Page& own = page_with_tails(law, k / kPage, job);
      result.value = (quantity == Quantity::sf ? own.sf : own.stop_loss)[k % kPage];
    }
    if constexpr (std::is_same_v<T, double>) result.error = deep_floor() * 0x1p40;
  }
  if (!count_.splits()) result.error += result.value * pmf_.drift(as_real(k));
  if (quantity == Quantity::stop_loss && capped_) {
    const double factor = law == Law::total ? 1 : count_.given_one().scale;
    result.value += (mean_ - pmf_.mean()) * factor;
    result.error += 16 * kEpsilon * mean_ * factor;
  }
  return result;
}

template <class T>
auto Recursion<T>::page(Law law, Index number, Job& job) -> Page& {
  std::vector<Page>& pages = pages_[law];
  while (std::ssize(pages) <= number) {
    const Index start = std::ssize(pages) * kPage;
    const Index end = start + kPage;
    pmf_.extend(end - 1, job);
    Page next;
    for (Index k = end - 1; k >= start; --k) {
      next.mass += pmf_.at(law, k);
      next.moment += next.mass;
      // Within a factor of 2, which `beyond` allows for.
      if (pmf_.at(law, k).exponent() > next.largest.exponent()) next.largest = pmf_.at(law, k);
    }
    // Past the mean, p_k falls short of the largest of the `degree` before it by a part of at least
    // (1 - mean / k) / inertia.
    Extended recent = next.largest;
    for (Index i = std::max<Index>(end - pmf_.degree(), 0) / kPage; i < std::ssize(pages); ++i) {
      if (pages[i].largest.exponent() > recent.exponent()) recent = pages[i].largest;
    }
    const double run = as_real(pmf_.degree()) * pmf_.inertia() / (1 - pmf_.mean() / as_real(end));
    next.beyond = as_real(end) > pmf_.mean() ? recent * (2 * run * (as_real(end) + run)) : 1.0;
    pages.push_back(std::move(next));
  }
  return pages[number];
}

template <class T>
auto Recursion<T>::page_with_tails(Law law, Index number, Job& job) -> const Page& {
  std::vector<Page>& pages = pages_[law];
  if (!page(law, number, job).sf.empty()) return pages[number];
  const Extended negligible = std::is_same_v<T, double> ? deep_floor() : Extended();
  Index last = number;
  for (Extended mass; pages[last].beyond > mass * 0x1p-56 + negligible;) {
    mass += page(law, ++last, job).mass;
  }
  Extended later;
  Extended premium;
  for (; last > number; --last) {
    premium += pages[last].moment + later * as_real(kPage);
    later += pages[last].mass;
  }

  std::vector<Extended> sf(kPage);
  std::vector<Extended> stop_loss(kPage);
  Extended within;  // Summed as `mass` is, so that the tails of two pages meet exactly.
  for (Index i = kPage - 1; i >= 0; --i) {
    sf[i] = later + within;
    stop_loss[i] = i == kPage - 1 ? premium : stop_loss[i + 1] + sf[i];
    within += pmf_.at(law, number * kPage + i);
  }
  pages[number].sf = std::move(sf);
  pages[number].stop_loss = std::move(stop_loss);
  return pages[number];
}

template <class T>
Doubts Recursion<T>::differentiate_by(Method& method, const Functional& functional,
                                      const Wanted& wanted, Job& job) {
  if (capped_ && functional.stop_loss != 0) return std::nullopt;
  rates_->differentiate(method.shifts(functional, span_, rates_->extent(wanted), job), wanted, job);
  return std::vector<Vertex>();
}

template class Recursion<double>;
template class Recursion<Extended>;

}  // namespace mpmrf::detail
