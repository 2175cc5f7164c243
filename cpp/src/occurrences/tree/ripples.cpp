#include "occurrences/tree/ripples.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

template <class T>
std::span<T> part_of(std::span<T> all, Range part) {
  return all.subspan(as_size(part.begin), as_size(part.size()));
}

/// The runs within a range whose means never rise, but for single nodes.
std::vector<Range> rising_runs(std::span<const double> rates, Range within) {
  std::vector<std::pair<Range, double>> runs;  // With their means.
  for (Index i = within.begin; i < within.end; ++i) {
    Range run{i, i + 1};
    double mean = rates[i];
    for (; !runs.empty() && runs.back().second < mean; runs.pop_back()) {
      const auto [before, its_mean] = runs.back();
      run.begin = before.begin;
      mean += (its_mean - mean) * as_real(before.size()) / as_real(run.size());
    }
    runs.emplace_back(run, mean);
  }
  std::vector<Range> rising;
  for (const auto& [run, mean] : runs) {
    if (run.size() > 1) rising.push_back(run);
  }
  return rising;
}

}  // namespace

void Ripples::level(std::span<double> by_node) const {
  for (const Range run : runs_)
    std::ranges::fill(part_of(by_node, run),
                      accurate_sum(part_of(by_node, run)) / as_real(run.size()));
}

template <class Take>
void Ripples::sources(Index node, const Take& take) const {
  const double whole = std::floor(shift_);
  for (const Index side : {0, 1}) {
    const Index from =
        std::clamp(node + static_cast<Index>(whole) + side, stretch_.begin, stretch_.end - 1);
    const double part = side == 0 ? 1 - (shift_ - whole) : shift_ - whole;
    if (from < kept_.end) {
      take(from < kept_.begin ? stretch_.begin : from, part);
    } else if (!to_zero_) {
      take(stretch_.end - 1, part);
    }
  }
}

Ripples::Ripples(std::span<double> rates, Range stretch)
    : stretch_(stretch), kept_(stretch), to_zero_(stretch.end == std::ssize(rates)) {
  const bool bounded = stretch.begin > 0;
  runs_ = rising_runs(rates, {stretch.begin + (bounded ? 1 : 0), stretch.end - (to_zero_ ? 0 : 1)});
  level(rates);
  const double lowest = to_zero_ ? 0 : rates[stretch.end - 1];
  while (bounded && !kept_.empty() && rates[kept_.begin] >= rates[stretch.begin]) ++kept_.begin;
  while (!kept_.empty() && rates[kept_.end - 1] <= lowest) --kept_.end;

  const auto mended = [&] {
    std::vector<double> values(as_size(stretch.size()));
    for (Index i = 0; i < stretch.size(); ++i)
      sources(stretch.begin + i, [&](Index from, double part) { values[i] += part * rates[from]; });
    return values;
  };
  const std::vector<double> cut = mended();
  if (const double fall = cut.front() - cut.back(); fall > 0) {
    const double most = as_real(stretch.size()) / 16;
    const double added = accurate_sum(cut) - accurate_sum(part_of(rates, stretch));
    shift_ = std::clamp(added / fall, -most, most);
  }
  std::ranges::copy(mended(), rates.begin() + stretch.begin);
}

// The shift depends on the rates. For each vertex to keep its own area, only what the factors
// differ by from their mean on the atoms is moved.
void Ripples::transpose(std::span<double> factors, std::span<const double> rates) const {
  const auto [first, end] = stretch_;
  const double fall = rates[first] - rates[end - 1];
  const double weighted = accurate_sum(end - first - 1, [&](Index i) {
    return (rates[first + i] - rates[first + i + 1]) *
           (factors[first + i] + factors[first + i + 1]) / 2;
  });
  const double mean = fall > 0 ? weighted / fall : 0;
  std::vector<double> moved(as_size(stretch_.size()), mean);
  for (Index i = first; i < end; ++i)
    sources(i, [&](Index from, double part) { moved[from - first] += part * (factors[i] - mean); });
  std::ranges::copy(moved, factors.begin() + first);
  level(factors);
}

}  // namespace mpmrf::detail
