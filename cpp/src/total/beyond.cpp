#include "total/beyond.hpp"

#include <cmath>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {

// Clusters are never negative, so the lower tail is at most the normal's. The upper one obeys
// Bernstein's inequality, in which the largest cluster adds to the variance.
bool is_beyond_all(const Distribution& law, double x, bool tail) {
  constexpr double kNats = 1200;  // Enough for a premium or a share to underflow as well.
  constexpr double kRounding = 1e-12;
  const double last = as_real(kLastPoint);
  const double span = as_real(law.span());
  const auto [mean, variance] = law.spread();
  if (x <= last || mean < last * span) return false;

  const double gap = std::abs(x * span - mean) - kRounding * mean;
  if (x * span < mean) {
    if (gap > 0 && gap > 2 * kNats * (variance / gap)) return false;
  } else if (!tail && law.marks().top() < kLastPoint) {
    const double largest = as_real(law.marks().top()) * as_real(std::ssize(law.layout().lam));
    if (gap > 0 && gap > 2 * kNats * (variance / gap + largest / 3)) return true;
  }
  throw LimitError("the point and the total's mean are both beyond 2^53 steps");
}

}  // namespace mpmrf::detail
