#include "law/fourier/tilt_choice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "law/fourier/low_pass.hpp"

namespace mpmrf::detail {
namespace {

/// The untilted band is tried first for tails above e^-12, and then one from a wide bracket, since
/// few of these cover many points.
constexpr double kCentralNats = 12;
constexpr double kWide = 72;
constexpr double kNarrow = 24;

/// With mixing the central band is noisier, and each other one costs as much again.
constexpr double kMixedMargin = 16 * kAmply;

/// A band's noise grows with the mean, in standard deviations.
constexpr double kQuietMean = 100;

/// No tail below e^-800 is worth a search, unless such values are wanted.
constexpr double kUnderflowNats = 800;

constexpr Index kManyFrequencies = 1 << 19;
constexpr Index kRun = 128;
constexpr double kMostBytes = 1 << 28;

/// The end that gives the lower bound on the tail from x, and the other.
std::pair<const Cumulant&, const Cumulant&> ends(const Cumulants::Bracket& bracket, double x) {
  if (bracket.outer.chernoff(x) < bracket.inner.chernoff(x)) return {bracket.outer, bracket.inner};
  return {bracket.inner, bracket.outer};
}

/// The logarithm of a tail that is not worth a search.
double hopeless_for(const Demand& demand) {
  if (demand.absolute.is_zero()) return -kInfinity;
  return -std::max(kUnderflowNats, 80 - std::numbers::ln2 * as_real(demand.absolute.exponent()));
}

}  // namespace

TiltChoice::TiltChoice(const ClusterSum& sum, Job& job)
    : sum_(sum),
      cumulants_(sum),
      origin_(cumulants_.at(0, job)),
      quiet_(sum.count.splits() && origin_.mean < kQuietMean * sum.deviation) {}

double TiltChoice::central_margin() const { return sum_.count.splits() ? kAmply : kMixedMargin; }

/// The first point that a band serves at its lowest cost.
Index TiltChoice::least_point(const Cumulant& centre) const {
  return sum_.count.splits() ? 0
                             : static_cast<Index>(std::min(centre.mean / 3, as_real(kLastPoint)));
}

void TiltChoice::improve(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                         bool costly, Job& job, Index most_frequencies) {
  if (grown_) make_room();
  Question question{answer, quantity, k, demand, costly, most_frequencies};
  const auto settled_by = [&](const Cumulant& centre, double margin) {
    return consider(question, centre, margin, job) && demand.met_by(answer.estimate, margin);
  };
  const double x = is_upper(quantity) ? as_real(k + 1) : std::max(as_real(k), 0.5);
  if (quantity != Quantity::pmf && is_upper(quantity) == (x < origin_.mean)) {
    consider(question, origin_, 1, job);  // The tail holds the mean, so it needs no tilt.
    return;
  }

  const double hopeless = hopeless_for(demand);
  if (!wide_.holds(x)) wide_ = cumulants_.bracket(x, kWide, hopeless, job);
  const Cumulant& rough = ends(wide_, x).first;
  const double bound = rough.chernoff(x);
  if (bound < hopeless) {
    answer = {{0.0, Extended::exp(hopeless + 60)}, nullptr};
    return;
  }
  if (quantity != Quantity::stop_loss &&
      (demand.versus || demand.negligible > 0 || demand.absolute > 1e-300)) {
    answer.consider({0.0, Extended::exp(bound)}, nullptr);
    if (demand.met_by(answer.estimate)) return;
  }
  const bool central = bound > -kCentralNats && k >= least_point(origin_);
  if (central && settled_by(origin_, demand.derivatives ? 1 : central_margin())) return;
  if (quiet_ && settled_by(rough, 4 * kAmply)) return;

  if (!narrow_.holds(x)) {
    // A gamma law of a small shape is skewed, so the ends of a bracket are further apart.
    const double width =
        sum_.count.splits() ? kNarrow : std::min(kNarrow, 2 * kLead + 2 / sum_.count.b);
    narrow_ = cumulants_.bracket(x, width, -kInfinity, job);
  }
  const auto [near, far] = ends(narrow_, x);
  const bool in_order = k >= least_point(near);
  if (!settled_by(in_order ? near : far, 1)) settled_by(in_order ? far : near, 1);
}

Stretch TiltChoice::stretch_from(Index k, Job& job) {
  if (grown_) make_room();
  const double x = std::max(as_real(k), 0.5);
  const double hopeless = hopeless_for({});
  if (!wide_.holds(x)) wide_ = cumulants_.bracket(x, kWide, hopeless, job);
  const Cumulant& rough = ends(wide_, x).first;
  const auto [least, most] = std::minmax({rough.chernoff(x), rough.chernoff(x + kRun)});
  const bool alike = wide_.holds(x + kRun) && &ends(wide_, x + kRun).first == &rough;
  const bool central = least > -kCentralNats && k >= least_point(origin_);
  if (!alike || least < hopeless || !(central || (quiet_ && most <= -kCentralNats))) return {};
  if (!central && (!std::isfinite(rough.value) || is_costly(rough, job))) return {};
  TiltedFft& own = band(central ? origin_ : rough, least_point(origin_), job);
  if (is_wide(own)) return {};
  return own.invert(job) ? Stretch{&own, k + kRun, central ? central_margin() : 4 * kAmply}
                         : Stretch();
}

/// Returns false if it passes over the band.
bool TiltChoice::consider(Question& question, const Cumulant& centre, double margin, Job& job) {
  auto& [answer, quantity, k, demand, costly, most_frequencies, too_wide] = question;
  if (!std::isfinite(centre.value)) return true;
  if (!costly && is_costly(centre, job)) return false;
  if (too_wide > 0 && cumulants_.window(centre, job).points.size() > too_wide) return false;
  // A filtered band that is too smooth for the point gives way to one with more frequencies.
  for (Index least = least_point(centre);; least /= 4) {
    TiltedFft& own = band(centre, least, job);
    if (k < least && own.filtered()) continue;
    if ((!costly && is_wide(own)) || own.frequencies() > as_real(most_frequencies)) return false;
    if (!own.invert(job)) break;
    answer.consider(own.estimate(quantity, k, job), &own);
    if (demand.met_by(answer.estimate, margin) || !own.is_too_smooth(quantity, k)) return true;
  }
  if (sum_.exponent.counts() && sum_.count.splits()) {
    too_wide = cumulants_.window(centre, job).points.size() / 100 * 99;
  }
  return true;
}

// A tilt that makes a rare, long loss common gives a window of dozens of them.
bool TiltChoice::is_costly(const Cumulant& centre, Job& job) {
  if (sum_.exponent.counts() || centre.tilt == 0 || !std::isfinite(centre.value)) return false;
  if (const auto found = costly_.find(centre.tilt); found != costly_.end()) return found->second;
  const Window window = cumulants_.window(centre, job);
  if (window.points.size() <= kManyFrequencies) return costly_[centre.tilt] = false;
  const auto tilted = sum_.exponent.tilted(centre.tilt, job);
  bool costly = tilted->frequencies(window, job) > kManyFrequencies;
  // With mixing a filter may leave few of them, which is worth a survey if that is short.
  const Index least = least_point(centre);
  if (costly && !sum_.count.splits() &&
      survey_period(window.points, least, *tilted) <= kManyFrequencies / 4) {
    costly = band(centre, least, job).frequencies() > as_real(kManyFrequencies);
  }
  return costly_[centre.tilt] = costly;
}

// Mixed counts near a lattice take so many frequencies that even a long recursion is faster.
bool TiltChoice::is_wide(const TiltedFft& band) const {
  return !sum_.count.splits() && sum_.exponent.counts() &&
         4 * band.frequencies() > as_real(kManyFrequencies);
}

// Keeps the bands that the last point may have used.
void TiltChoice::make_room() {
  grown_ = false;
  double bytes = 0;
  for (const auto& [key, own] : bands_) bytes += own->bytes();
  if (bytes < kMostBytes) return;
  std::erase_if(bands_, [this](const auto& entry) {
    const double tilt = entry.first.first;
    return tilt != 0 && (tilt - wide_.inner.tilt) * (tilt - wide_.outer.tilt) > 0;
  });
}

TiltedFft& TiltChoice::band(const Cumulant& centre, Index least, Job& job) {
  const std::pair own(centre.tilt, least);
  if (const auto found = bands_.find(own); found != bands_.end()) return *found->second;
  for (const auto& [key, other] : bands_) other->shed();
  grown_ = true;
  auto made = std::make_unique<TiltedFft>(sum_, centre, cumulants_.window(centre, job), least, job);
  return *bands_.emplace(own, std::move(made)).first->second;
}

}  // namespace mpmrf::detail
