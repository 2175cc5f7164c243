#include "clusters/marks.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>

#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

/// The largest step that divides all of these, if it is at least 1/1000 of the smallest.
double common_step(std::span<const double> steps) {
  constexpr int kFinest = 1000;
  const auto [smallest, largest] = std::ranges::minmax(steps);
  for (int parts = 1; parts <= kFinest; ++parts) {
    const double common = smallest / parts;
    const auto divides = [common](double step) {
      const double ratio = step / common;
      return ratio < 1e9 && std::abs(ratio - std::round(ratio)) <= 1e-14 * ratio;
    };
    if (std::ranges::all_of(steps, divides)) return common;
  }
  throw std::invalid_argument(
      "the severities have steps from " + to_text(smallest) + " to " + to_text(largest) +
      ", which are not multiples of a common step; give them all the same step");
}

}  // namespace

Index Marks::Entry::own(Index common) const {
  const double steps = std::ceil(as_real(common) / as_real(stride)) * as_real(divisor);
  return static_cast<Index>(std::min(steps, as_real(loss->top())));
}

Index Marks::Entry::common(Index own) const {
  const double steps = std::ceil(as_real(own) / as_real(divisor)) * as_real(stride);
  return static_cast<Index>(std::min(steps, as_real(kLastPoint)));
}

Marks::Marks(std::span<const Severity> severities) {
  std::vector<double> steps;
  std::map<std::pair<const Loss*, double>, std::int32_t> known;
  for (const Severity& severity : severities) {
    const auto [found, fresh] = known.try_emplace({severity.loss_.get(), severity.step()},
                                                  static_cast<std::int32_t>(size()));
    of_vertices_.push_back(found->second);
    if (!fresh) continue;
    entries_.push_back({severity.loss_});
    steps.push_back(severity.step());
  }
  if (severities.empty()) {
    const Options options;
    Job job(options);
    entries_.push_back({std::make_shared<TabulatedLoss>(Mark{0, 1}, job)});
    steps.push_back(1);
  }
  if (size() == 1) of_vertices_ = {};

  const double fine = common_step(steps);
  Index shared = 0;
  for (std::size_t i = 0; i < size(); ++i) {
    Entry& entry = entries_[i];
    entry.divisor = std::max<Index>(entry.loss->divisor(), 1);
    entry.stride = entry.divisor * std::llround(steps[i] / fine);
    shared = std::gcd(shared, entry.stride);
  }
  step_ = in_money(as_real(shared), fine);
  for (std::size_t i = 0; i < size(); ++i) {
    Entry& entry = entries_[i];
    entry.stride /= std::max<Index>(shared, 1);
    top_ = std::max(top_, entry.common(entry.loss->top()));
    limited_ = limited_ && entry.loss->limited();
    const auto [mean, square] = entry.loss->moments();
    const double divisor = as_real(entry.divisor);
    const double stride = as_real(entry.stride);
    moments_.push_back({mean / divisor * stride, square / (divisor * divisor) * stride * stride});
  }
}

std::vector<Severity> Marks::weighted(std::span<const Severity> severities,
                                      std::span<const double> weights) {
  const Severity nothing(std::vector{1.0}, Marks(severities).step());
  std::vector<Severity> all;
  all.reserve(weights.size());
  for (std::size_t v = 0; v < weights.size(); ++v) {
    all.push_back(weights[v] > 0 ? severities[v % severities.size()] : nothing);
    if (weights[v] > 0) all.back().step_ *= weights[v];
  }
  return all;
}

Mark Marks::capped(std::size_t mark, Index horizon, Job& job) const {
  const Entry& entry = entries_[mark];
  job.require_memory(24 * as_real(entry.common(entry.own(horizon))), "a severity");
  Mark own = entry.loss->capped(entry.own(horizon), job);
  if (entry.divisor == entry.stride) return own;
  Mark spread(as_size(entry.common(std::ssize(own) - 1) + 1));
  for (Index j = 0; j < std::ssize(own); j += entry.divisor) spread[entry.common(j)] = own[j];
  return spread;
}

std::vector<double> Marks::sf(std::size_t mark, std::span<const double> k, Job& job) const {
  std::vector<double> own(k.size());
  std::ranges::transform(k, own.begin(), [&](double at) { return std::floor(at / scale(mark)); });
  return loss(mark).sf(own, job);
}

double Marks::excess(std::size_t mark, Index horizon, Job& job) const {
  return loss(mark).excess(entries_[mark].own(horizon), job) * scale(mark);
}

std::optional<Index> Marks::horizon_for(std::size_t mark, double growth, Job& job) const {
  const std::optional<Index> own = loss(mark).horizon_for(growth * scale(mark), job);
  return own ? std::optional(entries_[mark].common(*own)) : std::nullopt;
}

}  // namespace mpmrf::detail
