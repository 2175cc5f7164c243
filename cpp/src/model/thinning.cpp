#include "model/thinning.hpp"

#include <cmath>
#include <limits>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

// sqrt(a / b) and sqrt(a) / sqrt(b) are both ways to the bound, and each is a few roundings off.
constexpr double kBoundRounding = 8 * std::numeric_limits<double>::epsilon();

/// 1 - share, where share = alpha sqrt(other / own), as (1 - share^2) / (1 + share) with the
/// difference taken exactly.
double complement(double share, double own, double other, double alpha) {
  if (share < 0.5) return 1 - share;
  const double scaled = alpha * other;
  const double scaled_error = multiply_add(alpha, other, -scaled);
  const double gap = (multiply_add(-alpha, scaled, own) - alpha * scaled_error) / own;
  return own < other && gap <= kBoundRounding ? 0 : std::fmax(gap, 0) / (1 + share);
}

}  // namespace

Thinning thinning(double lam_parent, double lam_child, double alpha) {
  if (alpha == 0 || lam_parent == 0 || lam_child == 0) return root_thinning(lam_child);
  if (lam_parent == lam_child) {
    const double theta = std::fmin(alpha, 1);
    return {.theta = theta, .lost = 1 - theta, .fresh = lam_child * (1 - theta)};
  }
  const double ratio = std::sqrt(lam_child) / std::sqrt(lam_parent);
  const double lost = complement(alpha * ratio, lam_parent, lam_child, alpha);
  const double own = complement(alpha / ratio, lam_child, lam_parent, alpha);
  const double theta = own == 0 ? lam_child / lam_parent : alpha * ratio;
  if (lost == 0) return {.theta = 1, .lost = 0, .fresh = std::fmax(lam_child - lam_parent, 0)};
  return {.theta = std::fmin(theta, 1), .lost = lost, .fresh = lam_child * own};
}

}  // namespace mpmrf::detail
