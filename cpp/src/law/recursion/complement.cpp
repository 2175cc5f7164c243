#include "law/recursion/complement.hpp"

#include <limits>

namespace mpmrf::detail {

Estimate Complement::of(Law law, Quantity quantity, Index k, Job& job) {
  if (!is_upper(quantity)) return below_.of(law, quantity, k, job);
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  const auto sf = [&](Index at) {
    return 1 - below_.of(law, Quantity::cdf, at, job).value.value();
  };
  const auto [cdf, drift] = below_.of(law, Quantity::cdf, k, job);
  const Extended error = drift + kEpsilon * (8 + std::sqrt(as_real(k)));
  if (quantity == Quantity::sf) return {sf(k), error};

  std::vector<CompensatedSum>& limited = limited_means_[law];
  if (limited.empty()) limited.emplace_back();
  while (std::ssize(limited) <= k) {
    CompensatedSum next = limited.back();
    limited.push_back(next += sf(std::ssize(limited) - 1));
  }
  const double mean = law == Law::total ? sum_.mean : sum_.mean * (1 + sum_.count.b);
  return {mean - limited[k].value(), error * as_real(k) + 16 * kEpsilon * mean};
}

}  // namespace mpmrf::detail
