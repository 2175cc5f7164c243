#include "severity/loss.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

Mark without_last_zeros(std::vector<double> pmf) {
  while (pmf.size() > 1 && pmf.back() == 0) pmf.pop_back();
  return pmf;
}

std::vector<double> look_up(std::span<const double> table, std::span<const double> k) {
  std::vector<double> values(k.size());
  std::ranges::transform(k, values.begin(), [&](double at) {
    return at < as_real(std::ssize(table)) ? table[static_cast<std::size_t>(at)] : 0;
  });
  return values;
}

}  // namespace

Moments moments_of(const Mark& mark) {
  return {
      accurate_sum(std::ssize(mark), [&](Index j) { return mark[j] * as_real(j); }),
      accurate_sum(std::ssize(mark), [&](Index j) { return mark[j] * as_real(j) * as_real(j); })};
}

Mark pmf_from_survival(std::span<const double> sf) {
  std::vector<double> pmf;
  pmf.reserve(sf.size() + 1);
  double above = 1;
  for (const double next : sf) pmf.push_back(std::exchange(above, next) - next);
  pmf.push_back(above);
  return without_last_zeros(std::move(pmf));
}

TabulatedLoss::TabulatedLoss(std::vector<double> pmf)
    : pmf_(without_last_zeros(std::move(pmf))), sf_(pmf_.size() - 1), moments_(moments_of(pmf_)) {
  CompensatedSum tail;
  for (Index j = std::ssize(sf_); j > 0; --j) {
    sf_[j - 1] = std::min((tail += pmf_[j]).value(), 1.0);
    if (divisor_ != 1 && pmf_[j] > 0) divisor_ = std::gcd(divisor_, j);
  }
}

std::vector<double> TabulatedLoss::pmf(std::span<const double> k) const { return look_up(pmf_, k); }

std::vector<double> TabulatedLoss::sf(std::span<const double> k) const { return look_up(sf_, k); }

Mark TabulatedLoss::capped(Index horizon, Job& /*job*/) const {
  if (horizon >= top()) return pmf_;
  Mark mark(pmf_.begin(), pmf_.begin() + horizon + 1);
  mark.back() = sf_[horizon - 1];
  return mark;
}

double TabulatedLoss::excess(Index horizon) const {
  return accurate_sum(std::span(sf_).subspan(as_size(std::min(horizon, top()))));
}

}  // namespace mpmrf::detail
