#include "total/distribution.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "severity/lattice.hpp"
#include "total/twig.hpp"

namespace mpmrf::detail {
namespace {

/// Shorter severities are never cut.
constexpr Index kUncut = 1 << 14;
constexpr Index kNearestHorizon = 1 << 10;
constexpr Index kFarthestHorizon = 1 << 24;
/// Of the laws with horizons beyond this, few are kept at a time.
constexpr Index kLargeHorizon = 1 << 17;

/// The relative error that is still accepted from a law with a horizon.
constexpr double kHeavyTolerance = 2e-7;

[[noreturn]] void refuse(Quantity quantity, double point) {
  constexpr std::array kNames{"pmf", "cdf", "sf", "stop-loss premium"};
  throw LimitError(std::string("the total's ") + kNames[static_cast<int>(quantity)] + " at " +
                   to_text(point) + " cannot be computed to the documented accuracy within the " +
                   "limits on work and memory");
}

}  // namespace

Distribution::Distribution(const Model& model, std::span<const Severity> severities)
    : marks_(severities),
      layout_(model, marks_.of_vertices()),
      plan_(layout_, marks_.unit() ? kTwigSize : 0),
      span_(marks_.unit() ? cluster_span(layout_) : 1),
      spread_(spread_of(layout_, marks_.moments())) {}

bool Distribution::has_horizons() const { return marks_.top() > kUncut; }

/// The next number above k that has only `bits` significant bits.
Index Distribution::horizon_above(Index k, int bits) const {
  if (!has_horizons()) return marks_.top();
  const Index grain =
      std::max<Index>(static_cast<Index>(std::bit_floor(as_size(k))) >> (bits - 1), 1);
  return std::min(std::max((k / grain + 1) * grain, kNearestHorizon / bits), marks_.top());
}

Horizon& Distribution::horizon(Index at, Job& job) {
  if (const auto found = horizons_.find(at); found != horizons_.end()) return *found->second;
  if (at > kFarthestHorizon) {
    throw LimitError("the severities would need more than " + to_text(kFarthestHorizon) +
                     " points");
  }
  job.require_memory(24 * as_real(at) * as_real(static_cast<Index>(marks_.size())),
                     "the severities");
  if (at > kLargeHorizon || horizons_.size() > 32) {
    std::erase_if(horizons_, [&](const auto& entry) {
      return entry.first > kLargeHorizon / 8 && !(std::has_single_bit(as_size(entry.first)) &&
                                                  entry.first > at && entry.first < 2 * at);
    });
  }

  std::vector<Mark> cut;
  std::vector<double> excess;
  for (std::size_t i = 0; i < marks_.size(); ++i) {
    cut.push_back(marks_.capped(i, at, job));
    excess.push_back(marks_.excess(i, at));
  }
  std::vector<Moments> moments(cut.size());
  std::ranges::transform(cut, moments.begin(), moments_of);
  const Spread spread = at < marks_.top() ? spread_of(layout_, moments) : spread_;
  auto made = std::make_unique<Horizon>(Process{layout_, plan_, std::move(cut), span_}, spread);
  if (at < marks_.top()) {
    CompensatedSum total;
    for (std::size_t p = 0; p < layout_.lam.size(); ++p) {
      if (layout_.lam[p] > 0) total += layout_.lam[p] * excess[layout_.vertices[p].mark];
    }
    made->total_excess = total.value();
  }
  made->excess = std::move(excess);
  return *horizons_.emplace(at, std::move(made)).first->second;
}

Reading Distribution::read(Quantity quantity, Index k, const Demand& demand, Job& job) {
  const Index first = horizon_above(k, 1);
  // Far out, a tail is a single large loss. A tilt finds it only if the horizon is close behind.
  for (const Index at : {first, horizon_above(k, 4)}) {
    Horizon& own = horizon(at, job);
    const auto [estimate, method] = own.law.answer(quantity, k, demand, job);
    const Reading reading{std::max(estimate.value, Extended()), method, &own};
    if (demand.met_by(estimate)) return reading;
    if (at < marks_.top()) {
      const double known = quantity == Quantity::stop_loss ? std::min(own.total_excess, 1e300) : 0;
      if (demand.met_by({estimate.value + known, estimate.error}, kHeavyTolerance)) return reading;
    } else if (quantity == Quantity::pmf && !demand.absolute.is_zero() && method != nullptr &&
               at == horizon_above(k, 4)) {
      return {estimate.value > estimate.error ? estimate.value : 0.0, method, &own};
    }
  }
  refuse(quantity, in_money(as_real(k), step()));
}

double Distribution::cluster_rate(Index size, Job& job) {
  return horizon(horizon_above(size, 1), job).law.cluster_rate(size, job);
}

}  // namespace mpmrf::detail
