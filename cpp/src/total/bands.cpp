#include "total/bands.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mpmrf::detail {
namespace {

/// The untilted band is tried first for tails above e^-12, and kept if its error is this small.
constexpr double kCentralNats = 12;
constexpr double kCentralTolerance = 2e-11;

/// No tail below e^-800 is worth a search, unless its logarithm is wanted.
constexpr double kUnderflowNats = 800;

constexpr double kMostBytes = 1 << 28;

bool holds(const Cumulants::Bracket& bracket, double x) {
  const auto [inner, outer] = std::pair(bracket.inner.mean, bracket.outer.mean);
  return bracket.tight &&
         (bracket.outer.tilt > 0 ? inner <= x && x < outer : outer < x && x < inner);
}

}  // namespace

Bands::Bands(const Process& process, double deviation, Job& job)
    : process_(process), cumulants_(process, deviation), origin_(cumulants_.at(0, job)) {}

void Bands::improve(Answer& answer, Quantity quantity, Index k, const Demand& demand, Job& job) {
  if (grown_) make_room();
  const auto consider = [&](const Cumulant& centre) {
    if (!std::isfinite(centre.value)) return;
    Band& own = band(centre, job);
    if (own.usable()) answer.consider(own.estimate(quantity, k, job), &own);
  };

  const double x = is_upper(quantity) ? as_real(k + 1) : std::max(as_real(k), 0.5);
  if (quantity != Quantity::pmf && is_upper(quantity) == (x < origin_.mean)) {
    consider(origin_);  // The tail holds the mean, so it needs no tilt.
    return;
  }
  const double hopeless =
      demand.absolute.is_zero() ? -std::numeric_limits<double>::infinity() : -kUnderflowNats;
  if (!holds(last_, x)) last_ = cumulants_.bracket(x, hopeless, job);
  Cumulant near = last_.inner;
  Cumulant far = last_.outer;
  if (far.chernoff(x) < near.chernoff(x)) std::swap(near, far);

  const double bound = near.chernoff(x);
  if (bound < hopeless) {
    answer = {{0.0, Extended::exp(-kUnderflowNats + 60)}, nullptr};
    return;
  }
  if (quantity != Quantity::stop_loss && (demand.versus || demand.absolute > 1e-300)) {
    answer.consider({0.0, Extended::exp(bound)}, nullptr);
    if (demand.met_by(answer.estimate)) return;
  }
  if (bound > -kCentralNats && near.tilt != 0) {
    consider(origin_);
    if (demand.met_by(answer.estimate, kCentralTolerance)) return;
  }
  consider(near);
  if (!demand.met_by(answer.estimate)) consider(far);
}

// Keeps the bands that the last point may have used.
void Bands::make_room() {
  grown_ = false;
  double bytes = 0;
  for (const auto& [tilt, own] : bands_) bytes += own->bytes();
  if (bytes < kMostBytes) return;
  std::erase_if(bands_, [this](const auto& entry) {
    return entry.first != 0 && entry.first != last_.inner.tilt && entry.first != last_.outer.tilt;
  });
}

Band& Bands::band(const Cumulant& centre, Job& job) {
  if (const auto found = bands_.find(centre.tilt); found != bands_.end()) return *found->second;
  for (const auto& [tilt, other] : bands_) other->shed();
  grown_ = true;
  auto made = std::make_unique<Band>(process_, centre, cumulants_.window(centre, job), job);
  return *bands_.emplace(centre.tilt, std::move(made)).first->second;
}

}  // namespace mpmrf::detail
