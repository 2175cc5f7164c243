#include "law/valleys/fine_sweep.hpp"

#include <algorithm>
#include <bit>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {

// Only a tilt brings the clusters that matter far out in the tail above the floor. Without one, all
// clusters that pass the point have the same weight, unless it is a stop-loss premium.
auto FineSweep::setting_for(const Exponent& exponent, double tilt, const Functional& functional,
                            const Wanted& wanted, const Job& job) -> std::optional<Setting> {
  Setting setting{0, kLastPoint};
  if (tilt > 0 && !wanted.parameters && wanted.negligible < deep_floor()) {
    setting.tilt = tilt;
  } else if (!exponent.counts() && functional.stop_loss == 0) {
    setting.top = static_cast<Index>(std::bit_ceil(as_size(functional.point + 2)));
  }
  const RatesCost cost = exponent.cost(setting.top);
  if (!exponent.counts() && cost.points > kMostProductPoints) return std::nullopt;
  job.require_memory(8 * cost.coefficients, "the sweep for every vertex's share");
  return setting;
}

FineSweep::FineSweep(const Exponent& exponent, Setting setting, Job& job)
    : span_(exponent.span()),
      setting_(setting),
      tilted_(exponent.tilted(setting.tilt, job)),
      rates_(tilted_->by_size(
          {.floor = deep_floor() * 0x1p-52, .products = Products::blocks, .top = setting.top},
          job)) {}

bool FineSweep::differentiate(Method& first, const Ask& ask, const Functional& functional,
                              const Wanted& wanted, Job& job) {
  const auto known = [&](Quantity quantity, Index k) { return first.given_one(quantity, k, job); };
  const Estimate whole = functional.shifted(0, span_, known);
  const Index count = rates_->extent(wanted);
  const auto tilt_at = [&](Index j) {
    return Extended::exp(-setting_.tilt * as_real(j) / as_real(span_));
  };

  // A tail only grows with j. The clusters of one size make up j nu_j of all shares together.
  Demand demand{.valleys = !Demand().met_by(whole)};
  if (whole.value > 0.0) {
    demand.tolerance = std::clamp((whole.error / whole.value).value(), demand.tolerance, 1e-6);
  }
  const auto demand_at = [&](Index j) {
    demand.absolute = functional.sf != 0 || functional.stop_loss != 0
                          ? whole.value * 1e-10
                          : wanted.negligible / (rates_->rates().exact(j) * tilt_at(j) *
                                                 as_real(j + 1) * as_real(count));
    return demand;
  };

  std::vector<Extended> weights = zeros<Extended>(as_size(count), job);
  std::vector<Index> unknown;
  for (Index j = 0; j < count; ++j) {
    if (j % 4096 == 0) job.checkpoint("shares", as_real(j) / as_real(count));
    if (!wanted.parameters && rates_->rates()[j] == 0) continue;
    const Estimate estimate = functional.shifted(j, span_, known);
    if (!demand_at(j).met_by(estimate)) unknown.push_back(j);
    weights[j] = std::max(estimate.value, Extended()) * tilt_at(j);
  }

  bool complete = true;
  for (Index done = 0; const Index j : unknown) {
    if (++done % 1024 == 0) job.checkpoint("shares", as_real(done) / as_real(std::ssize(unknown)));
    const auto asked = [&](Quantity quantity, Index k) {
      const std::optional<Extended> value = ask(quantity, k, demand_at(j));
      complete = complete && value.has_value();
      return Estimate{value.value_or(0.0), 0.0};
    };
    weights[j] = std::max(functional.shifted(j, span_, asked).value, Extended()) * tilt_at(j);
    if (!complete) return false;
  }
  rates_->differentiate(weights, wanted, job);
  return true;
}

}  // namespace mpmrf::detail
