#include "law/recursion/complement.hpp"

namespace mpmrf::detail {

Estimate Complement::of(Law law, Quantity quantity, Index k, Job& job) {
  if (!is_upper(quantity)) return below_.of(law, quantity, k, job);
  std::vector<Sums>& sums = sums_[law];
  if (k >= std::ssize(sums)) {
    job.require_memory(2 * sizeof(Sums) * as_real(k), "the recursion for the total's distribution");
  }
  for (Index at = std::ssize(sums); at <= k; ++at) {
    Sums next = at == 0 ? Sums() : sums.back();
    next.limited_mean += next.sf.value();
    if (at == 0) next.sf += 1;
    next.sf += -below_.of(law, Quantity::pmf, at, job).value.value();
    sums.push_back(next);
  }

  // The drift is linear in the point, so its sum over the pmf is at most that at the mean.
  const double mean = law == Law::total ? sum_.mean : sum_.mean * sum_.count.given_one().scale;
  const double error = below_.drift(std::min(as_real(k), mean)) + 8 * kEpsilon;
  if (quantity == Quantity::sf) return {sums[k].sf.value(), error};
  return {mean - sums[k].limited_mean.value(), error * as_real(k) + 16 * kEpsilon * mean};
}

}  // namespace mpmrf::detail
