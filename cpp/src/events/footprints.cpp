#include "events/footprints.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>

#include "runtime/each.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kGatheringStage = "gathering the events";

// A claim and its recoveries that cancel in decimals leave this much of the claim in binary.
constexpr double kCancelled = 1e-12;

void check(const EventList& list) {
  const std::size_t rows = list.loss.size();
  const std::size_t events = list.rate.size();
  check_each(list.event, rows, "event", "the place of a rate", index_below(events));
  check_each(list.site, rows, "site", "one of the sites", index_below(list.sites));
  check_each(list.loss, rows, "loss", "finite", [](double x) { return std::isfinite(x); });
  check_amounts(list.rate, events, "rate");
  check_each(list.period, events, "period", "one of the periods, or kNone",
             index_below(list.periods, kNone));
  check_each(list.peril, events, "peril", "at least 0", [](std::int32_t i) { return i >= 0; });
  if (list.samples == 0 || list.periods % list.samples != 0) {
    throw std::invalid_argument("periods must be a multiple of samples, which must be at least 1");
  }
}

}  // namespace

void sort_from_largest(std::span<Event> events) {
  std::ranges::sort(events, {},
                    [](const Event& e) { return std::tuple(-e.size, e.index, e.rate); });
}

std::vector<double> each_of(std::span<const Event> events, double Event::* member) {
  std::vector<double> values(events.size());
  std::ranges::transform(events, values.begin(), member);
  return values;
}

Footprints::Footprints(const EventList& list, Job& job) {
  check(list);
  constexpr double kBytesPerRow = 64;  // Here, and in the classes.
  job.require_memory((kBytesPerRow * static_cast<double>(list.loss.size() + list.sites)) +
                         (4.0 * sizeof(double) * static_cast<double>(list.periods)),
                     "the list of events");
  gather(list, job);
  net(list.sites, job);
  for (std::int32_t e = 0; e < std::ssize(sizes_); ++e) {
    if (!std::isfinite(sizes_[e])) throw std::invalid_argument("an event's losses overflow");
    if (sizes_[e] > 0 && list.rate[e] > 0) {
      events_.push_back({.index = e, .rate = list.rate[e], .size = sizes_[e]});
    }
  }
}

void Footprints::gather(const EventList& list, Job& job) {
  starts_.assign(list.rate.size() + 1, 0);
  for (const std::int32_t event : list.event) ++starts_[event + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<std::size_t> next = starts_;
  hits_ = zeros<Hit>(list.loss.size(), job);
  for (std::size_t row = 0; row < hits_.size(); ++row) {
    job.tick(kGatheringStage, row, hits_.size());
    hits_[next[list.event[row]]++] = {.column = list.site[row], .loss = list.loss[row]};
  }
}

/// In place: an event's sums are written no further on than its rows were.
void Footprints::net(std::size_t sites, Job& job) {
  std::vector<double> sum(sites);
  std::vector<double> turnover(sites);
  sizes_.assign(starts_.size() - 1, 0);
  std::size_t kept = 0;
  for (std::int32_t e = 0; e < std::ssize(sizes_); ++e) {
    job.tick(kGatheringStage, e, sizes_.size());
    const std::span<const Hit> rows = hits(e);
    for (const auto [site, loss] : rows) {
      sum[site] += loss;
      turnover[site] += kCancelled * std::abs(loss);
    }
    starts_[e] = kept;
    for (const Hit row : rows) {
      const double loss = std::exchange(sum[row.column], 0);
      const double noise = std::exchange(turnover[row.column], 0);
      if (loss > noise) {
        hits_[kept++] = {.column = row.column, .loss = loss};
        sizes_[e] += loss;
      } else if (loss < -noise) {
        ++negative_pairs_;
        negative_sum_ += loss;
      }
    }
  }
  starts_.back() = kept;
  hits_.resize(kept);
}

}  // namespace mpmrf::detail
