#include "severity/open_loss.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

/// The table grows by whole batches, so that no entry depends on how far it was asked for.
constexpr Index kBatch = 4096;

/// Beyond this many steps, a loss that is one step off is off by only 2e-7 of itself.
constexpr Index kLongestHead = 1 << 22;

}  // namespace

// The moments come from the table as far as the curve is rough, and from integrals beyond that.
OpenLoss::OpenLoss(Claims claims, Job& job) : claims_(std::move(claims)) {
  constexpr double kNegligible = 1e-14;
  for (Index count = top() <= kTabulatedSteps ? top() : kBatch;;) {
    extend(count, job);
    smooth_ = std::ssize(sf_);
    const Moments head = moments_of(pmf_from_survival(sf_));
    const auto [tail, rough_until] =
        claims_.tail_sums(smooth_, {kNegligible * head.mean, kNegligible * head.square});
    moments_ = {head.mean + tail.mean, head.square + tail.square};
    if (rough_until == 0 || count == kLongestHead) return;
    count = static_cast<Index>(
        std::min(std::max(rough_until + 8, 2 * as_real(count)), as_real(kLongestHead)));
  }
}

void OpenLoss::extend(Index count, Job& job) const {
  count = std::min(count, top());
  job.require_memory(32 * as_real(count), "the severity");
  while (std::ssize(sf_) < count) {
    job.checkpoint("severities", as_real(std::ssize(sf_)) / as_real(count));
    std::vector<double> k(as_size(std::min(kBatch, top() - std::ssize(sf_))));
    std::iota(k.begin(), k.end(), as_real(std::ssize(sf_)));
    std::vector<double> batch = claims_.sf(k);
    double last = sf_.empty() ? 1 : sf_.back();
    for (double& value : batch) {
      if (value > last + 1e-9) {
        throw std::invalid_argument("the distribution's survival function must not increase");
      }
      value = last = std::min(value, last);
    }
    sf_.insert(sf_.end(), batch.begin(), batch.end());
  }
}

std::vector<double> OpenLoss::sf(std::span<const double> k) const {
  const std::scoped_lock lock(mutex_);
  std::vector<double> values;
  for (std::size_t i = 0; i < k.size(); i += kBatch) {
    const auto batch = claims_.sf(k.subspan(i, std::min<std::size_t>(kBatch, k.size() - i)));
    values.insert(values.end(), batch.begin(), batch.end());
  }
  return values;
}

std::vector<double> OpenLoss::pmf(std::span<const double> k) const {
  std::vector<double> before(k.begin(), k.end());
  for (double& at : before) at = std::max(at - 1, 0.0);
  std::vector<double> values = sf(before);
  const std::vector<double> after = sf(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    values[i] = std::max((k[i] == 0 ? 1 : values[i]) - after[i], 0.0);
  }
  return values;
}

Mark OpenLoss::capped(Index horizon, Job& job) const {
  const std::scoped_lock lock(mutex_);
  extend(horizon, job);
  return pmf_from_survival(std::span(sf_).first(as_size(std::min(horizon, top()))));
}

double OpenLoss::excess(Index horizon) const {
  const std::scoped_lock lock(mutex_);
  const Index smooth = std::max(horizon, smooth_);
  CompensatedSum sum;
  for (Index k = horizon; k < smooth; ++k) sum += sf_[k];
  return (sum +=
          claims_.tail_sums(smooth, {0, std::numeric_limits<double>::infinity()}).values.mean)
      .value();
}

std::optional<Index> OpenLoss::horizon_for(double growth) const {
  const std::scoped_lock lock(mutex_);
  return claims_.horizon_for(growth);
}

}  // namespace mpmrf::detail
