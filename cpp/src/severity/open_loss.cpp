#include "severity/open_loss.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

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
    const Moments head = in_turn(job, [&](Table& table) {
      extend(table, count, job);
      smooth_ = std::ssize(table);
      const auto weighted = [&](Index k) { return as_real(2 * k + 1) * table[k]; };
      return Moments{accurate_sum(table), accurate_sum(smooth_, weighted)};
    });
    const auto [tail, rough_until] =
        claims_.tail_sums(smooth_, {kNegligible * head.mean, kNegligible * head.square}, job);
    moments_ = {head.mean + tail.mean, head.square + tail.square};
    beyond_smooth_ = tail.mean;
    if (rough_until == 0 || count == kLongestHead) return;
    count = static_cast<Index>(
        std::min(std::max(rough_until + 8, 2 * as_real(count)), as_real(kLongestHead)));
  }
}

void OpenLoss::extend(Table& table, Index count, Job& job) const {
  count = std::min(count, top());
  job.require_memory(32 * as_real(count), "the severity");
  while (std::ssize(table) < count) {
    job.checkpoint("severities", as_real(std::ssize(table)) / as_real(count));
    const Index first = std::ssize(table);
    std::vector<double> batch = claims_.sf(Range{first, std::min(first + kBatch, top())}, job);
    double last = table.empty() ? 1 : table.back();
    for (double& value : batch) {
      if (value > last + 1e-9) {
        throw std::invalid_argument("the distribution's survival function must not increase");
      }
      value = last = std::min(value, last);
    }
    table.insert(table.end(), batch.begin(), batch.end());
  }
}

std::vector<double> OpenLoss::sf(std::span<const double> k, Job& job) const {
  std::vector<double> values;
  values.reserve(k.size());
  for (std::size_t i = 0; i < k.size(); i += kBatch) {
    const auto points = k.subspan(i, std::min<std::size_t>(kBatch, k.size() - i));
    in_turn(job, [&](Table& table) {
      if (std::ssize(table) < smooth_) extend(table, smooth_, job);  // After a fork.
      // How much more of the table there is depends on earlier queries.
      const auto is_far = [&](double at) { return at >= as_real(smooth_); };
      std::vector<double> far;
      std::ranges::copy_if(points, std::back_inserter(far), is_far);
      far = claims_.sf(far, job);
      for (std::size_t next = 0; const double at : points) {
        values.push_back(is_far(at) ? far[next++] : table[static_cast<std::size_t>(at)]);
      }
    });
  }
  return values;
}

std::vector<double> OpenLoss::pmf(std::span<const double> k, Job& job) const {
  const auto point_before = [&](std::size_t i) { return std::max(k[i] - 1, 0.0); };
  const std::vector<double> before =
      sf(detail::tabulated(k.size(), "severities", job, point_before), job);
  const std::vector<double> after = sf(k, job);
  return detail::tabulated(k.size(), "severities", job, [&](std::size_t i) {
    return std::max((k[i] == 0 ? 1 : before[i]) - after[i], 0.0);
  });
}

Mark OpenLoss::capped(Index horizon, Job& job) const {
  return in_turn(job, [&](Table& table) {
    extend(table, horizon, job);
    return pmf_from_survival(std::span(table).first(as_size(std::min(horizon, top()))), job);
  });
}

double OpenLoss::beyond(Index horizon, Job& job) const {
  const double least = claims_.curve()(as_real(horizon + 1), job);
  const Moments negligible{1e-12 * least, std::numeric_limits<double>::infinity()};
  return claims_.tail_sums(horizon, negligible, job).values.mean;
}

double OpenLoss::excess(Index horizon, Job& job) const {
  return in_turn(job, [&](Table& table) {
    if (std::ssize(table) < smooth_) extend(table, smooth_, job);  // After a fork.
    const auto between = [&](Index from, Index to) {
      return accurate_sum(std::span(table).subspan(as_size(from), as_size(to - from)));
    };
    if (horizon <= smooth_) return between(horizon, smooth_) + beyond_smooth_;
    if (horizon < std::min(top(), 4 * kLongestHead) && beyond_smooth_ > 1e-4 * moments_.mean) {
      extend(table, horizon, job);
      const double rest = beyond_smooth_ - between(smooth_, horizon);
      if (rest >= beyond_smooth_ / 16) return rest;  // Or it would lose digits.
    }
    return beyond(horizon, job);
  });
}

std::optional<Index> OpenLoss::horizon_for(double growth, Job& job) const {
  return in_turn(job, [&](Table&) { return claims_.horizon_for(growth, job); });
}

}  // namespace mpmrf::detail
