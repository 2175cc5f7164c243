#include "clusters/stepless_tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "clusters/loss_transforms.hpp"
#include "clusters/moments.hpp"
#include "clusters/scalar_sweep.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kBlock = 1024;
constexpr Index kBundlesAtOnce = 8;
constexpr double kMostSeconds = 200;

/// Calls visit(i) for i < count, on all threads if they are many.
template <class Visit>
void for_each(std::size_t count, Job& job, const Visit& visit) {
  constexpr std::size_t kPerTask = 512;
  job.parallel_for((count + kPerTask - 1) / kPerTask, "severities", [&](std::size_t task) {
    for (std::size_t i = task * kPerTask; i < std::min(count, (task + 1) * kPerTask); ++i) visit(i);
  });
}

Index parts(Index count, Index each) { return (count + each - 1) / each; }

/// So many frequencies, in chunks of a few bundles each that are as even as can be.
Index chunks_of(Index count) { return parts(count, kBundlesAtOnce * kLanes); }
Range bundles_of(Index chunk, Index count) {
  return {count / kLanes * chunk / chunks_of(count),
          count / kLanes * (chunk + 1) / chunks_of(count)};
}

std::array<double, kBundle> as_bundle(const Complex* values) {
  std::array<double, kBundle> bundle{};
  for (Index j = 0; j < kLanes; ++j) {
    bundle[j] = values[j].real();
    bundle[kLanes + j] = values[j].imag();
  }
  return bundle;
}

/// One of each vertex's four sums for a set of weights, over all groups of frequencies.
std::vector<double> summed(std::span<const std::vector<double>> sums, Index set, Index sets,
                           std::size_t which, std::size_t count, Job& job) {
  return tabulated(count, "shares", job, [&](std::size_t p) {
    return accurate_sum(std::ssize(sums) / sets,
                        [&](Index group) { return sums[group * sets + set][4 * p + which]; });
  });
}

}  // namespace

/// The transforms of one block's marks after another's, on a few bundles.
class SteplessTree::Blocks {
 public:
  /// Writes the marks' cut means to `means`, if these are the contour's first bundles.
  Blocks(const SteplessTree& tree, const Contour& contour, Range of_contour, bool with_moments,
         std::span<double> means)
      : bundles(of_contour),
        tree_(tree),
        transforms_(contour, bundles, tree.losses_, tree.tolerance_),
        with_moments_(with_moments),
        means_(bundles.begin == 0 ? means : std::span<double>()) {}

  void load(Index block, Job& job) {
    job.checkpoint("spectrum", as_real(block * kBlock) / as_real(std::ssize(tree_.layout_.lam)));
    const auto rest = std::span(tree_.layout_.vertices).subspan(as_size(block * kBlock));
    vertices_.assign(rest.begin(), rest.begin() + std::min(kBlock, std::ssize(rest)));
    std::vector<std::int32_t> kinds(std::min(tree_.losses_.size(), vertices_.size()));
    if (tree_.losses_.size() <= as_size(kBlock)) {
      kinds.resize(tree_.losses_.size());
      std::iota(kinds.begin(), kinds.end(), 0);
    } else {
      std::ranges::transform(vertices_, kinds.begin(), &SweepVertex::mark);
      std::ranges::sort(kinds);
      kinds.erase(std::ranges::unique(kinds).begin(), kinds.end());
    }
    for (SweepVertex& v : vertices_) {
      v.mark = static_cast<std::int32_t>((std::ranges::lower_bound(kinds, v.mark) - kinds.begin()) *
                                         bundles.size());
    }
    if (kinds != kinds_) transform(std::move(kinds), job);
  }

  /// For the i-th of the bundles.
  [[nodiscard]] SweepTree tree(Index i, double* products, double* adjoints = nullptr) const {
    return {vertices_.data(), std::ssize(vertices_), &marks_[i * kBundle], products, adjoints};
  }
  [[nodiscard]] const double* moments(Index i) const { return &moments_[i * kBundle]; }

  const Range bundles;

 private:
  void transform(std::vector<std::int32_t> kinds, Job& job) {
    constexpr Index kPerTask = 48;
    kinds_ = std::move(kinds);
    const Index count = std::ssize(kinds_);
    const Index width = bundles.size() * kBundle;
    marks_.resize(std::max(marks_.size(), as_size(count * width)));
    moments_.resize(with_moments_ ? marks_.size() : 0);
    job.parallel_for(as_size(parts(count, kPerTask)), "spectrum", [&](std::size_t task) {
      const FlushSubnormals flush;
      const Index first = static_cast<Index>(task) * kPerTask;
      const Index size = std::min(kPerTask, count - first);
      std::array<const SteplessLoss*, kPerTask> losses{};
      std::array<double, kPerTask> means{};
      for (Index i = 0; i < size; ++i) losses[i] = tree_.losses_[kinds_[first + i]];
      transforms_(std::span(losses).first(as_size(size)), &marks_[first * width],
                  with_moments_ ? &moments_[first * width] : nullptr, means.data(), job);
      for (Index i = 0; i < size && !means_.empty(); ++i) means_[kinds_[first + i]] = means[i];
    });
  }

  const SteplessTree& tree_;
  LossTransforms transforms_;
  bool with_moments_;
  std::span<double> means_;
  std::vector<SweepVertex> vertices_;  // Each mark is the place of its first bundle.
  std::vector<std::int32_t> kinds_;
  std::vector<double> marks_;
  std::vector<double> moments_;
};

SteplessTree::SteplessTree(const Model& model, SteplessMarks marks, double rtol, Job& job)
    : owned_(std::move(marks.losses)),
      losses_(tabulated(owned_.size(), "spectrum", job,
                        [&](std::size_t i) { return owned_[i].get(); })),
      layout_(model, marks.of_vertices, job),
      revivals_(layout_, losses_, job),
      tight_(layout_, losses_, job),
      tolerance_(rtol / 10) {
  const auto nothing = tabulated(losses_.size(), "spectrum", job, [&](std::size_t i) {
    return NearOne<double>{-losses_[i]->sf(0)};
  });
  rate_ = -exponent_of<double>(layout_.vertices, nothing);
  levels_ += std::ranges::max(layout_.vertices, {}, &SweepVertex::level).level;
}

std::vector<Moments> SteplessTree::moments() const {
  std::vector<Moments> all(losses_.size());
  std::ranges::transform(losses_, all.begin(), &SteplessLoss::moments);
  return all;
}

double SteplessTree::size_at(double rate) const {
  constexpr Index kLookedAt = 64;
  const Index d = std::ssize(layout_.lam);
  const Index stride = parts(d, kLookedAt);
  double u = 0;
  for (double step = 128; step > 0.02; step /= 2) {
    double above = 0;
    for (Index p = 0; p < d; p += stride)
      above += layout_.lam[p] * losses_[layout_.vertices[p].mark]->sf(std::exp(u));
    u += above * as_real(stride) > rate ? step : -step;
  }
  return std::exp(u);
}

std::pair<double, double> SteplessTree::spread_below(double horizon, Job& job) const {
  std::vector<Moments> cut(losses_.size());
  for_each(cut.size(), job, [&](std::size_t i) { cut[i] = losses_[i]->moments_below(horizon); });
  const auto [mean, variance] = spread_of(layout_, cut, 0, job);
  return {mean, variance};
}

std::vector<double> SteplessTree::excesses(double horizon, Job& job) const {
  std::vector<double> all(losses_.size());
  for_each(all.size(), job, [&](std::size_t i) { all[i] = losses_[i]->excess(horizon); });
  return all;
}

Excess SteplessTree::excess(double horizon, Job& job) const {
  std::vector<double> all = excesses(horizon, job);
  const double mean = accurate_sum(std::ssize(layout_.lam), [&](Index p) {
    return layout_.lam[p] > 0 ? layout_.lam[p] * all[layout_.vertices[p].mark] : 0;
  });
  return {mean, std::move(all)};
}

/// On one core, roughly.
double SteplessTree::seconds_for(const Contour& contour) const {
  double nanoseconds = 2 * as_real(std::ssize(layout_.lam));
  for (const SteplessLoss* loss : losses_) {
    nanoseconds += (loss->pieces().empty() ? 2 : 20) + 0.3 * as_real(std::ssize(loss->atoms()));
  }
  return 1e-9 * nanoseconds * as_real(contour.count);
}

OnContour SteplessTree::on(const Contour& contour, Job& job) const {
  if (seconds_for(contour) > kMostSeconds) {
    throw LimitError(
        "these losses are too many, and their total too rough, for that accuracy within the limits "
        "on work; give a larger rtol");
  }
  const Index blocks = parts(std::ssize(layout_.lam), kBlock);
  const Index stack = levels_ * kBundle;
  const Index saved =
      (blocks - 1) * stack;  // For each bundle: what enters each block but the last.
  job.require_memory(as_real(contour.count) * (64 + 8 * as_real(saved) / kLanes),
                     "the total's transform", "give a larger rtol");
  OnContour values{contour, zeros<Complex>(as_size(contour.count), job), 0,
                   zeros<double>(as_size(contour.count / kLanes * saved), job)};
  std::vector<double> means(losses_.size());

  job.parallel_for(as_size(chunks_of(contour.count)), "spectrum", [&](std::size_t chunk) {
    Blocks own(*this, contour, bundles_of(static_cast<Index>(chunk), contour.count), false, means);
    std::vector<double> products(as_size(own.bundles.size() * stack));
    std::vector<CompensatedSum> sums(as_size(own.bundles.size() * kBundle));
    for (Index block = blocks - 1; block >= 0; --block) {
      own.load(block, job);
      const FlushSubnormals flush;
      for (Index i = 0; i < own.bundles.size(); ++i) {
        std::array<double, kBundle> lanes{};
        kernels().sweep_up(own.tree(i, &products[i * stack]), lanes.data());
        for (Index j = 0; j < kBundle; ++j) sums[i * kBundle + j] += lanes[j];
        if (block > 0)
          std::copy_n(&products[i * stack], stack,
                      &values.saved[(own.bundles.begin + i) * saved + (block - 1) * stack]);
      }
    }
    for (Index k = 0; k < own.bundles.size() * kLanes; ++k) {
      const Index at = k / kLanes * kBundle + k % kLanes;
      values.exponent[own.bundles.begin * kLanes + k] = {sums[at].value(),
                                                         sums[at + kLanes].value()};
    }
  });
  values.mean = accurate_sum(std::ssize(layout_.lam), [&](Index p) {
    return layout_.lam[p] * means[layout_.vertices[p].mark];
  });
  return values;
}

std::vector<ContourPartials> SteplessTree::differentiate(
    const OnContour& values, std::span<const std::vector<Complex>> weights, bool parameters,
    std::vector<double>& means, Job& job) const {
  const Index d = std::ssize(layout_.lam);
  const Index blocks = parts(d, kBlock);
  const Index stack = levels_ * kBundle;
  const Index sets = std::ssize(weights);
  const Index count = std::ssize(weights[0]);
  const Index chunks = chunks_of(count);
  // The split decides the order of the sums, so it cannot depend on the number of threads.
  const Index groups = blocks > 4 ? 1 : std::min<Index>(chunks, 16);
  job.require_memory(56 * as_real(groups * sets * d), "the sweep for every vertex's share");
  std::vector<std::vector<double>> sums(as_size(groups * sets));
  for (auto& sum : sums) sum = zeros<double>(as_size(4 * d), job);
  means.resize(losses_.size());

  job.parallel_for(as_size(groups), "shares", [&](std::size_t group) {
    std::vector<double> tape(as_size(2 * std::min(d, kBlock) * kBundle));
    for (auto chunk = static_cast<Index>(group); chunk < chunks; chunk += groups) {
      Blocks own(*this, values.contour, bundles_of(chunk, count), true, means);
      std::vector<double> adjoints(as_size(own.bundles.size() * sets * stack));
      std::vector<double> products(as_size(stack));
      for (Index block = 0; block < blocks; ++block) {
        own.load(block, job);
        const FlushSubnormals flush;
        for (Index n = 0; n < own.bundles.size() * sets; ++n) {
          const Index i = n / sets;
          const Index bundle = own.bundles.begin + i;
          if (block + 1 < blocks)
            std::copy_n(&values.saved[(bundle * (blocks - 1) + block) * stack], stack,
                        products.begin());
          const auto weight = as_bundle(&weights[n % sets][bundle * kLanes]);
          kernels().sweep_down(
              own.tree(i, n % sets == 0 ? products.data() : nullptr, &adjoints[n * stack]),
              own.moments(i), weight.data(), parameters, tape.data(),
              &sums[static_cast<Index>(group) * sets + n % sets][4 * block * kBlock]);
        }
      }
    }
  });

  std::vector<ContourPartials> partials;
  for (Index set = 0; set < sets; ++set) {
    const auto column = [&](std::size_t which, bool wanted) {
      return summed(sums, set, sets, which, as_size(wanted ? d : 0), job);
    };
    partials.push_back({column(0, true), column(1, parameters), column(3, parameters)});
  }
  return partials;
}

}  // namespace mpmrf::detail
