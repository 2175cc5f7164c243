#include "fit/pair_likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tuple>
#include <utility>

#include "mpmrf/model.hpp"
#include "numeric/constants.hpp"

namespace mpmrf::detail {
namespace {

// The shares at which the slope is scanned. Peaks are narrower near the ends.
constexpr Lanes kScan = {0.04, 0.15, 0.3, 0.47, 0.64, 0.79, 0.91, 0.98};

// A sum that is below this fraction of its terms is 0, but for rounding.
constexpr double kRounding = 1e-13;

/// events log(1 - share), which is 0 if there are none.
double log_unshared(double events, double share) {
  return events == 0 ? 0 : events * std::log1p(-share);
}

}  // namespace

PairLikelihood::PairLikelihood(const PairTable& table, double lam_u, double lam_v, Job& job)
    : table_(table),
      job_(job),
      u_is_smaller_(std::tie(lam_u, table.events_u) <= std::tie(lam_v, table.events_v)),
      small_{.mean = lam_u, .events = table.events_u, .excess = table.events_u},
      large_{.mean = lam_v, .events = table.events_v, .excess = table.events_v},
      ratio_(lam_u == lam_v ? 1 : std::min(lam_u, lam_v) / std::max(lam_u, lam_v)),
      bound_(max_alpha(lam_u, lam_v)) {
  if (!u_is_smaller_) std::swap(small_, large_);
  small_.excess -= table.sharable;
  large_.excess -= table.sharable;
}

double PairLikelihood::z(double share) const {
  return share / (large_.mean * (1 - share) * (1 - (share * ratio_)));
}

bool PairLikelihood::can_reach_bound() const {
  return small_.excess == 0 && (ratio_ < 1 || large_.excess == 0);
}

double PairLikelihood::gain(double alpha, double barrier) const {
  if (alpha == 0 || small_.mean == 0) return 0;
  return alpha > bound_ ? -kInfinity : gain_at(alpha / bound_, barrier);
}

double PairLikelihood::gain_at(double share, double barrier) const {
  const double common = table_.exposure * share * small_.mean;
  if (share < 1) {
    return common + log_unshared(small_.events + barrier, share) +
           log_unshared(large_.events + barrier, share * ratio_) +
           log_weight(table_.cells, z(share), job_);
  }
  if (barrier > 0 || !can_reach_bound()) return -kInfinity;
  return common + log_unshared(large_.excess, ratio_) +
         log_last_weight(table_.cells, 1 / large_.mean);
}

Slope PairLikelihood::slope_at(double share, const SharedEvents& shared) const {
  // The derivatives of log c, -log(a - c) and -log(b - c), whose sum is that of log z.
  const double both = 1 / share;
  const double small = 1 / (1 - share);
  const double large = ratio_ / (1 - (share * ratio_));
  const double of_z = both + small + large;
  const double only_small = small_.excess + shared.shortfall;
  const double only_large = large_.excess + shared.shortfall;
  return {.first = (table_.exposure * small_.mean) + (shared.mean * both) - (only_small * small) -
                   (only_large * large),
          .second = (shared.variance * of_z * of_z) - (shared.mean * both * both) -
                    (only_small * small * small) - (only_large * large * large)};
}

double PairLikelihood::slope_at_zero() const {
  double products = 0;
  for (const Cell& cell : table_.cells) {
    products += cell.periods * cell.low * cell.high * cell.z_factor;
  }
  const double rise = (table_.exposure * small_.mean) + (products / large_.mean);
  const double slope = rise - small_.events - (large_.events * ratio_);
  return std::abs(slope) <= kRounding * rise ? 0 : slope;
}

double PairLikelihood::slope_at_bound() const {
  if (!can_reach_bound()) return -kInfinity;
  const double gap = large_.mean - small_.mean;
  double fall = large_.excess == 0 ? 0 : large_.excess * small_.mean / gap;
  for (const Cell& cell : table_.cells) {
    fall += cell.periods * cell.low * gap / ((cell.high - cell.low + 1) * cell.z_factor);
  }
  const double rise = (table_.exposure * small_.mean) + small_.events;
  return std::abs(rise - fall) <= kRounding * rise ? 0 : rise - fall;
}

PairOptimum PairLikelihood::maximise() const {
  PairOptimum best;
  if (small_.mean == 0 || table_.exposure == 0) return best;
  const auto consider = [&](double share) {
    const double gain = gain_at(share);
    if (gain > best.gain) best = {.alpha = share * bound_, .gain = gain, .interior = share < 1};
  };
  const auto exact_slope = [&](double share) {
    return slope_at(share, shared_events(table_.cells, z(share), job_));
  };
  const auto tolerance = [](double share) { return 1e-6 * std::min(share, 1 - share); };

  double left = 0;
  double left_slope = slope_at_zero();
  const auto advance = [&](double right, double right_slope) {
    if (left_slope > 0 && (right_slope < 0 || (right_slope == 0 && right < 1))) {
      const double crossing = std::clamp(left_slope / (left_slope - right_slope), 1e-3, 1 - 1e-3);
      const double start = left + ((right - left) * (std::isinf(right_slope) ? 0.5 : crossing));
      consider(find_peak(left, right, start, 1, exact_slope, tolerance));
    }
    left = right;
    left_slope = right_slope;
  };

  Lanes zs;
  std::ranges::transform(kScan, zs.begin(), [&](double share) { return z(share); });
  const Lanes means = mean_shared_events(table_.cells, zs, job_);
  for (std::size_t i = 0; i < kScan.size(); ++i) {
    advance(kScan[i],
            slope_at(kScan[i], {.mean = means[i], .shortfall = table_.sharable - means[i]}).first);
  }
  advance(1, slope_at_bound());
  if (left_slope >= 0) consider(1);
  return best;
}

GainDerivatives PairLikelihood::derivatives(double alpha, double barrier) const {
  GainDerivatives result;
  if (alpha == 0 || small_.mean == 0) return result;
  using Direction = std::array<double, 3>;
  const auto add = [&](const Direction& direction, double first, double second) {
    for (std::size_t i = 0; i < 3; ++i) {
      result.gradient[i] += first * direction[i];
      for (std::size_t j = 0; j < 3; ++j) {
        result.hessian[i][j] += second * direction[i] * direction[j];
      }
    }
  };

  const double share = alpha / bound_;
  const SharedEvents shared = share < 1 ? shared_events(table_.cells, z(share), job_)
                                        : SharedEvents{.mean = table_.sharable};
  // Each term of the gain is a function of one linear form: log c, log(c / a b), log(c / a) or
  // log(c / b). The last three also move log z, through which the variance enters.
  const double common = table_.exposure * share * small_.mean;
  add({0.5, 0.5, 1}, common, common);
  Direction of_z = {-0.5, -0.5, 1};
  add(of_z, shared.mean, 0);
  const auto add_end = [&](const End& end, double its_share, bool is_u) {
    const Direction direction = is_u ? Direction{-0.5, 0.5, 1} : Direction{0.5, -0.5, 1};
    const double odds = its_share < 1 ? its_share / (1 - its_share) : 0;
    const double unshared = end.excess + shared.shortfall + barrier;
    add(direction, -unshared * odds, -unshared * odds * (1 + odds));
    for (std::size_t i = 0; i < 3; ++i) of_z[i] += odds * direction[i];
  };
  add_end(small_, share, u_is_smaller_);
  add_end(large_, share * ratio_, !u_is_smaller_);
  add(of_z, 0, shared.variance);
  return result;
}

}  // namespace mpmrf::detail
