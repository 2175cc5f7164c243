#include "clusters/frequency_sweep.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "clusters/marks.hpp"
#include "numeric/compensated.hpp"
#include "numeric/flush.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// The rates at the vertices that have one mark.
struct Usage {
  double events = 0;
  double clusters = 0;
  double singles = 0;  ///< Of clusters that are a single event.
};

std::vector<Usage> usage(const Layout& layout, std::span<const SweepVertex> vertices,
                         std::size_t marks) {
  std::vector<Usage> rates(marks);
  const std::vector<double> events = event_rates(layout, vertices);
  const std::vector<double> singles = single_rates(layout, vertices);
  for (Index p = 0; p < std::ssize(vertices); ++p) {
    Usage& own = rates[vertices[p].mark];
    own = {own.events + events[p], own.clusters + vertices[p].fresh, own.singles + singles[p]};
  }
  return rates;
}

/// The rates of single events, by size. None if they are too few to make a frequency negligible.
std::vector<double> singles(std::span<const Usage> rates, std::span<const Mark> marks,
                            double depth) {
  if (2 * accurate_sum(std::ssize(rates), [&](Index i) { return rates[i].singles; }) < depth) {
    return {};
  }
  std::vector<double> sum(as_size(longest(marks)));
  for (std::size_t i = 0; i < marks.size(); ++i) {
    for (std::size_t j = 0; j < marks[i].size(); ++j) sum[j] += rates[i].singles * marks[i][j];
  }
  return sum;
}

// A cluster's characteristic function is no larger than that of its first event.
double cutoff(std::span<const Usage> rates, std::span<const Mark> marks,
              std::span<const double> singles, double depth, Job& job) {
  const double rate = accurate_sum(std::ssize(rates), [&](Index i) { return rates[i].clusters; });
  double variation = 0;
  for (std::size_t i = 0; rate > depth && i < marks.size(); ++i) {
    variation += rates[i].clusters * total_variation(marks[i]);
  }
  return std::min(cutoff_frequency(rate, variation / rate, depth),
                  cutoff_frequency(singles, depth, job));
}

/// Drops the highest frequencies, as far as clusters at these rates make them negligible.
void narrow(Spectrum& spectrum, std::span<const double> rates, Job& job) {
  if (accurate_sum(rates) < spectrum.window.depth) return;
  const std::vector<Complex> sums =
      spectrum.grid->forward(rates, 0, std::ssize(spectrum.exponent), job);
  std::size_t count = sums.size();
  while (sums[count - 1].real() < sums[0].real() - spectrum.window.depth) --count;
  spectrum.exponent.resize(count);
}

}  // namespace

Index FrequencySweep::frequencies(const Layout& layout, std::span<const SweepVertex> vertices,
                                  std::span<const Mark> marks, Window window, Job& job) {
  const std::vector<Usage> rates = usage(layout, vertices, marks.size());
  const double highest =
      cutoff(rates, marks, singles(rates, marks, window.depth), window.depth, job);
  return static_cast<Index>(highest / (2 * std::numbers::pi) * as_real(window.points.size())) + 1;
}

FrequencySweep::FrequencySweep(const Layout& layout, std::span<const SweepVertex> vertices,
                               std::span<const Mark> marks, Window window, Job& job)
    : vertices_(vertices), pmfs_(marks) {
  constexpr double kTolerableNoise = 256;
  const std::vector<Usage> rates = usage(layout, vertices, marks.size());
  const std::vector<double> alone = singles(rates, marks, window.depth);
  spectrum =
      Spectrum(window, cutoff(rates, marks, alone, window.depth, job), 2 * std::ssize(marks), job);
  if (!spectrum.grid) return;
  job.checkpoint("severities", 0);
  if (marks.size() > 2) narrow(spectrum, alone, job);

  double deepest = 0;  // The most that the bound can fall.
  for (const Usage& own : rates) deepest += own.clusters + own.singles;
  const bool prunable = deepest > window.depth;
  const std::size_t count = spectrum.exponent.size();
  groups_ = Fourier::shareable(std::ssize(spectrum.exponent)) ? groups_of(marks) : 1;
  std::vector bounds(groups_, zeros<double>(count, job));
  std::vector noises = bounds;
  marks_ = std::make_unique<Bundles>(std::ssize(marks), static_cast<Index>(count));
  in_groups(marks, groups_, job, [&](std::size_t group, std::size_t i) {
    const Usage own = rates[i];
    const std::vector<Complex> mark =
        spectrum.deviation(marks[i], own.events, kTolerableNoise, noises[group], job);
    marks_->set(static_cast<Index>(i), std::ssize(mark), job, [&](Index f) { return mark[f]; });
    if (!prunable) return;
    in_parts(count, "severities", job, [&](std::size_t first, std::size_t last) {
      for (std::size_t f = first; f < last; ++f) {
        const double modulus = std::sqrt(std::norm(mark[f] + 1.0));
        bounds[group][f] +=
            own.singles * mark[f].real() + (own.clusters - own.singles) * (modulus - 1);
      }
    });
  });
  for (std::size_t f = 0; f < count; ++f) {
    job.tick("severities", f, count);
    double bound = 0;
    for (std::size_t group = 0; group < bounds.size(); ++group) {
      bound += bounds[group][f];
      spectrum.noise[f] += noises[group][f];
    }
    spectrum.exponent[f] = -std::numeric_limits<double>::infinity();
    if (bound > -window.depth) active_.push_back(static_cast<Index>(f));
  }
  if (active_.size() < count) marks_->keep(active_, job);
  sweep_up(job);
}

void FrequencySweep::sweep_up(Job& job) {
  constexpr Index kVerticesPerTask = 1 << 15;
  const Index chunk = 1 + kVerticesPerTask / (std::ssize(vertices_) + 16);
  job.parallel_for(as_size((bundles() + chunk - 1) / chunk), "spectrum", [&](std::size_t task) {
    const FlushSubnormals flush;
    std::array<double, kBundle> lanes{};
    const Index first = static_cast<Index>(task) * chunk;
    for (Index bundle = first; bundle < std::min(first + chunk, bundles()); ++bundle) {
      kernels().sweep_up(tree(bundle), lanes.data());
      for (Index i = 0; i < std::min(kLanes, std::ssize(active_) - bundle * kLanes); ++i) {
        spectrum.exponent[active_[bundle * kLanes + i]] = {lanes[i], lanes[kLanes + i]};
      }
    }
  });
}

void FrequencySweep::differentiate(Fourier& grid, std::span<const Complex> weights,
                                   const Wanted& wanted, Job& job) {
  const Index d = std::ssize(vertices_);
  // The split decides the order of the sums, so it cannot depend on the number of threads.
  const Index groups = d > (1 << 16) ? 1 : std::clamp<Index>(bundles() * d >> 14, 1, 8);
  job.require_memory(as_real(groups * d) * (2 * kBundle + 4) * sizeof(double),
                     "the sweep for every vertex's share");
  const Index count = std::ssize(active_);
  if (!moments_) {
    auto moments = std::make_unique<Bundles>(std::ssize(pmfs_), count);
    const std::vector<double> sizes =
        tabulated(as_size(longest(pmfs_)), "severities", job,
                  [](std::size_t j) { return static_cast<double>(j); });
    in_groups(pmfs_, groups_, job, [&](std::size_t /*group*/, std::size_t i) {
      const auto weighted = [&](std::size_t j) { return pmfs_[i][j] * sizes[j]; };
      const std::vector<Complex> moment = grid.forward(
          tabulated(pmfs_[i].size(), "severities", job, weighted), 0, std::ssize(weights), job);
      moments->set(static_cast<Index>(i), count, job, [&](Index f) { return moment[active_[f]]; });
    });
    moments_ = std::move(moments);
  }
  Bundles weight(1, count);
  weight.set(0, count, job, [&](Index f) { return weights[active_[f]]; });

  std::vector<std::vector<double>> sums(as_size(groups), std::vector<double>(as_size(4 * d)));
  job.parallel_for(as_size(groups), "shares", [&](std::size_t group) {
    std::vector<double> tape = zeros<double>(as_size(2 * d * kBundle), job);
    for (auto bundle = static_cast<Index>(group); bundle < bundles(); bundle += groups) {
      job.checkpoint("shares", as_real(bundle) / as_real(bundles()));
      const FlushSubnormals flush;
      kernels().sweep_down(tree(bundle), (*moments_)[bundle], weight[bundle], wanted.parameters,
                           tape.data(), sums[group].data());
    }
  });
  for (Vertex p = 0; p < d; ++p) {
    std::array<double, 4> total{};
    for (const auto& sum : sums) {
      for (int i = 0; i < 4; ++i) total[i] += sum[4 * as_size(p) + i];
    }
    wanted.report(p, {total[0], total[1], total[2], total[3]});
  }
}

}  // namespace mpmrf::detail
