#include "programme/ladder.hpp"

#include <cmath>
#include <numeric>

#include "numeric/constants.hpp"

namespace mpmrf::detail {
namespace {

/// Leads with a lower rate than this are rare, and the others are the bulk.
constexpr double kRareRate = 1;

void scale_to(std::vector<double>& values, double sum) {
  const double found = std::accumulate(values.begin(), values.end(), 0.0);
  for (double& value : values) value = found > 0 ? value * (sum / found) : 0;
}

}  // namespace

// From the size that most leads exceed, a rung follows at each octave of the bulk, and wherever the
// rate has fallen enough.
void Ladder::climb(const Steering& steering, double tail, Job& job) {
  constexpr double kMostLeads = 0.8;  // So many of all lie above the first rung.
  constexpr double kFall = 2.5;       // Of the rate, from one rung to the next;
  constexpr double kFarFall = 8;      // and where it is `kFar` of the tail's or less.
  constexpr double kFar = 1e-4;
  constexpr double kRarest = 1e-16;
  std::int64_t cell = cell_below(kLeastAmount);
  const std::int64_t end = cell_below(kMostAmount);
  const double all = steering.lead_rate(size_of(cell));
  if (all == 0) return;
  for (std::int64_t stride = std::int64_t{1} << 12; stride > 0; stride /= 2) {
    job.checkpoint("sampling", 0);
    if (cell + stride < end && steering.lead_rate(size_of(cell + stride)) > kMostLeads * all)
      cell += stride;
  }
  while (cell < end) {
    job.checkpoint("sampling", 0);
    const double size = size_of(cell);
    const double rate = steering.lead_rate(size);
    const bool far = rate <= kFar * tail;
    cell += far ? 2 : 1;
    if (rate >= std::min(tail, all / 2)) lead_of_tail_ = size;
    if (!(rate > kRarest * std::min(all, 1.0))) break;
    if (empty() || rate * (far ? kFarFall : kFall) < rates_.back() ||
        (rate > kRareRate && size >= 2 * sizes_.back())) {
      sizes_.push_back(size);
      rates_.push_back(rate);
    }
  }
}

// Rare draws go in three ways: around the tail; evenly in the logarithm of the rate, for other
// levels and for remote layers; and in proportion to each rung's part of the mean, which keeps the
// variance finite under a tail that has none.
Ladder::Ladder(Steering& steering, double tail, Job& job) {
  constexpr double kNearPart = 0.6;
  constexpr double kEvenPart = 0.25;
  constexpr double kFarPart = 0.15;
  constexpr double kRemote = 1e-8;  // No usual level needs rarer rungs, so they get fewer draws.
  climb(steering, tail, job);
  steering.set_rungs(sizes_, job);
  if (empty()) return;

  const std::size_t rungs = sizes_.size();
  const double highest = std::min(std::max(kRareRate, rates_.back()), rates_[0]);
  const double centre = std::clamp(4 * tail, rates_.back(), highest);
  std::vector<double> near(rungs);
  std::vector<double> even(rungs);
  std::vector<double> far(rungs);
  std::vector<double> bulk(rungs);
  for (std::size_t j = 0; j < rungs; ++j) {
    const double rate = rates_[j];
    const double rise = sizes_[j] - (j > 0 ? sizes_[j - 1] : 0);
    if (j == 0 || rates_[j - 1] > kRareRate) bulk[j] = rate * rise;
    if (rate > highest) continue;
    near[j] = std::sqrt(std::min(rate / centre, centre / rate));
    even[j] = rate > kRemote * highest ? 1 : 0.25;
    far[j] = rate <= centre ? rate * rise : 0;
  }
  scale_to(near, kNearPart);
  scale_to(even, kEvenPart);
  scale_to(far, kFarPart);
  std::vector<double> rare(rungs);
  for (std::size_t j = 0; j < rungs; ++j) rare[j] = near[j] + (even[j] + far[j]);
  rare_ = Chooser(rare);
  bulk_ = Chooser(bulk);

  offset_ = cell_below(sizes_[0]);
  for (std::size_t j = 0; j < rungs; ++j) {
    const Favours below = by_cell_.back();
    by_cell_.resize(static_cast<std::size_t>(cell_below(sizes_[j]) + 1 - offset_), below);
    by_cell_.push_back({below.rare + rare[j] / rates_[j], below.bulk + bulk[j] / rates_[j]});
  }
}

}  // namespace mpmrf::detail
