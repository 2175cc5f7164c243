// The total given some counts: sampled rows of counts, with a loss for each of their events.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "clusters/stepless_marks.hpp"
#include "mpmrf/errors.hpp"
#include "mpmrf/given.hpp"
#include "programme/sample.hpp"
#include "runtime/text.hpp"
#include "sampling/random.hpp"

namespace mpmrf {
namespace detail {
namespace {

// In half of the periods, one event has its chance of being exceeded drawn evenly in the logarithm,
// over so many nats. That reaches a heavy tail, and no period's weight is above 2.
constexpr double kSteeredNats = 48;

/// As many periods as take a second or so, within these bounds.
std::size_t usual_periods(double losses, std::size_t vertices) {
  constexpr double kUsualLosses = 2e7;
  constexpr double kCountsPerLoss = 8;  // They take as long to draw.
  constexpr double kFewest = 4e3;
  constexpr double kMost = 2e5;
  const double work = losses + (static_cast<double>(vertices) / kCountsPerLoss);
  return static_cast<std::size_t>(std::clamp(kUsualLosses / work, kFewest, kMost));
}

class GivenPeriods {
 public:
  GivenPeriods(Given given, std::span<const Severity> severities, std::uint64_t seed, Job& job)
      : given_(std::move(given)), marks_(severities, job), seed_(seed) {}

  /// Calls use(period, amounts by vertex, likelihood ratio) in order, for those that are `wanted`.
  template <class Wanted, class Use>
  void visit(std::size_t size, Job& job, const Wanted& wanted, const Use& use) const {
    constexpr std::size_t kCountsAtOnce = 1 << 22;
    constexpr std::size_t kRowsAtOnce = 1 << 14;
    const std::size_t d = given_.model().size();
    const std::size_t step = std::clamp<std::size_t>(kCountsAtOnce / d, 1, kRowsAtOnce);
    for (std::size_t first = 0; first < size; first += step) {
      job.checkpoint("periods", static_cast<double>(first) / static_cast<double>(size));
      const std::size_t rows = std::min(step, size - first);
      const std::vector<std::int64_t> counts = given_.rvs(rows, seed_, first, job.options());
      std::vector<double> amounts(counts.begin(), counts.end());
      std::vector<double> ratios(rows, 1);
      const auto row = [&](std::size_t r) { return std::span(amounts).subspan(r * d, d); };
      job.parallel_for(marks_.losses.empty() ? 0 : rows, "periods", [&](std::size_t r) {
        if (wanted(first + r)) ratios[r] = add_losses(first + r, row(r), job);
      });
      for (std::size_t r = 0; r < rows; ++r) {
        if (wanted(first + r)) use(first + r, row(r), ratios[r]);
      }
    }
  }

 private:
  /// Replaces each count by the loss of so many events, and returns the likelihood ratio.
  double add_losses(std::uint64_t period, std::span<double> amounts, Job& job) const {
    const auto events = static_cast<Index>(std::accumulate(amounts.begin(), amounts.end(), 0.0));
    if (events == 0) return 1;
    RandomStream random(seed_, period, kLossDraws);
    const auto steered = static_cast<Index>(random.below(2 * as_size(events)));
    const double rarest = std::exp(-kSteeredNats);
    double density = 0;
    for (Index v = 0, event = 0; double& amount : amounts) {
      const SteplessLoss& loss =
          *marks_.losses[marks_.of_vertices.empty() ? 0 : marks_.of_vertices[v]];
      const Index end = event + static_cast<Index>(std::exchange(amount, 0));
      for (++v; event < end; ++event) {
        job.tick("periods", event, events);
        const double u = random.uniform();
        const double chance = event == steered ? std::exp(-kSteeredNats * u) : u;
        density += chance >= rarest ? 1 / (kSteeredNats * chance) : 0;
        amount += loss.quick_isf(chance);
      }
    }
    return 2 / (1 + (density / as_real(events)));
  }

  Given given_;
  SteplessMarks marks_;
  std::uint64_t seed_;
};

}  // namespace
}  // namespace detail

// The exact mean is the control variate.
Estimate Given::total(std::span<const Severity> severities, std::optional<std::size_t> size,
                      std::uint64_t seed, const Options& options) const {
  constexpr double kBytesPerPeriod = 80;
  if (severities.size() > 1 && severities.size() != model().size()) {
    throw std::invalid_argument("give no severity, one for all vertices, or one for each");
  }
  double losses = 0;
  double exact_mean = 0;
  bool heavy = false;
  for (std::size_t v = 0; const double count : mean(options)) {
    const Severity* own = severities.empty() ? nullptr : &severities[v++ % severities.size()];
    if (count == 0) continue;
    losses += own != nullptr ? count : 0;
    exact_mean += count * (own != nullptr ? own->mean() : 1);
    heavy = heavy || (own != nullptr && !std::isfinite(own->var()));
  }
  if (std::isinf(exact_mean)) {
    throw LimitError("the mean loss is infinite, which no sample shows; give the severity a limit");
  }
  const std::size_t rows = size.value_or(detail::usual_periods(losses, model().size()));
  detail::require(rows >= 100, "size", static_cast<double>(rows), "at least 100");
  detail::Job job(options);
  job.require_memory(kBytesPerPeriod * static_cast<double>(rows), "the sampled periods",
                     "give a smaller size");

  const detail::GivenPeriods periods(*this, severities, seed, job);
  std::vector<double> totals;
  std::vector<double> ratios;
  periods.visit(
      rows, job, [](std::size_t /*period*/) { return true; },
      [&](std::size_t /*period*/, std::span<const double> amounts, double ratio) {
        totals.push_back(std::accumulate(amounts.begin(), amounts.end(), 0.0));
        ratios.push_back(ratio);
      });
  detail::Controls controls;
  if (exact_mean > 0) controls = {.knots = {0}, .stop_losses = {exact_mean}};
  const auto weighting =
      std::make_shared<const detail::Weighting>(std::move(ratios), totals, controls);
  const auto by_site = [periods, d = model().size()](std::span<const double> factors,
                                                     detail::Job& own) {
    std::vector<double> sums(d);
    periods.visit(
        factors.size(), own, [&](std::size_t period) { return factors[period] != 0; },
        [&](std::size_t period, std::span<const double> amounts, double /*ratio*/) {
          for (std::size_t v = 0; v < d; ++v) sums[v] += factors[period] * amounts[v];
        });
    return sums;
  };
  return Estimate(std::make_shared<const detail::Sampled>(detail::Sampled{
      .weighting = weighting, .values = std::move(totals), .by_site = by_site, .heavy = heavy}));
}

}  // namespace mpmrf
