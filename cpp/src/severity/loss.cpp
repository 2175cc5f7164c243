#include "severity/loss.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

Mark without_last_zeros(std::vector<double> pmf) {
  while (pmf.size() > 1 && pmf.back() == 0) pmf.pop_back();
  return pmf;
}

std::vector<double> look_up(std::span<const double> table, std::span<const double> k, Job& job) {
  return tabulated(k.size(), "severities", job, [&](std::size_t i) {
    return k[i] < as_real(std::ssize(table)) ? table[static_cast<std::size_t>(k[i])] : 0;
  });
}

}  // namespace

Moments moments_of(const Mark& mark) {
  return {
      accurate_sum(std::ssize(mark), [&](Index j) { return mark[j] * as_real(j); }),
      accurate_sum(std::ssize(mark), [&](Index j) { return mark[j] * as_real(j) * as_real(j); })};
}

Mark pmf_from_survival(std::span<const double> sf, Job& job) {
  if (sf.empty()) return {1};
  Mark pmf = zeros<double>(sf.size() + 1, job);
  in_parts(sf.size() - 1, "severities", job, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) pmf[k + 1] = sf[k] - sf[k + 1];
  });
  pmf.front() = 1 - sf.front();
  pmf.back() = sf.back();
  return without_last_zeros(std::move(pmf));
}

TabulatedLoss::TabulatedLoss(std::vector<double> pmf, Job& job)
    : pmf_(without_last_zeros(std::move(pmf))),
      sf_(zeros<double>(pmf_.size() - 1, job)),
      moments_(moments_of(pmf_)) {
  CompensatedSum tail;
  for (Index j = std::ssize(sf_); j > 0; --j) {
    job.tick("severities", std::ssize(sf_) - j, sf_.size());
    sf_[j - 1] = std::min((tail += pmf_[j]).value(), 1.0);
    if (divisor_ != 1 && pmf_[j] > 0) divisor_ = std::gcd(divisor_, j);
  }
}

std::vector<double> TabulatedLoss::pmf(std::span<const double> k, Job& job) const {
  return look_up(pmf_, k, job);
}

std::vector<double> TabulatedLoss::sf(std::span<const double> k, Job& job) const {
  return look_up(sf_, k, job);
}

Mark TabulatedLoss::capped(Index horizon, Job& job) const {
  if (horizon >= top()) return copied(pmf_, job);
  Mark mark = copied(std::span(pmf_).first(as_size(horizon + 1)), job);
  mark.back() = sf_[horizon - 1];
  return mark;
}

double TabulatedLoss::excess(Index horizon, Job& /*job*/) const {
  return accurate_sum(std::span(sf_).subspan(as_size(std::min(horizon, top()))));
}

}  // namespace mpmrf::detail
