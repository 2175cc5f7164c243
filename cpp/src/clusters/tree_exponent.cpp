#include "clusters/tree_exponent.hpp"

#include <limits>
#include <numeric>

#include "clusters/cluster_rates.hpp"
#include "clusters/frequency_sweep.hpp"
#include "clusters/mark_powers.hpp"
#include "clusters/scalar_sweep.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

class TreeExponent final : public Exponent {
 public:
  TreeExponent(const Layout& layout, const Contraction& plan, std::vector<Mark> marks, Index span)
      : layout_(layout), plan_(plan), marks_(std::move(marks)), span_(span) {}

  [[nodiscard]] Index span() const override { return span_; }
  [[nodiscard]] bool counts() const override { return are_counts(marks_); }
  [[nodiscard]] double events() const override { return accurate_sum(layout_.lam); }
  [[nodiscard]] Index overhang() const override {
    return !counts() && std::ranges::min(layout_.lam) < 1e-4 ? longest(marks_) : 0;
  }
  [[nodiscard]] std::vector<Vertex> positions(const Wanted& wanted) const override {
    if (!wanted.positions.empty()) return {wanted.positions.begin(), wanted.positions.end()};
    std::vector<Vertex> all(vertices_.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  [[nodiscard]] Index largest_of_many() const override {
    return marks_.size() >= kManyMarks ? longest(marks_) - 1 : 0;
  }
  [[nodiscard]] std::vector<double> mean_shares(Job& job) const override {
    const std::vector<Moments> losses = moments_of_each(marks_, job);
    std::vector<double> means = event_rates(layout_, vertices_);
    for (std::size_t p = 0; p < means.size(); ++p) means[p] *= losses[vertices_[p].mark].mean;
    return means;
  }

  [[nodiscard]] std::pair<double, double> at(double tilt) const override {
    const double s = tilt / as_real(span_);
    if (s * as_real(longest(marks_) - 1) > 700) return {std::numeric_limits<double>::infinity(), 0};
    const FlushSubnormals flush;
    CompensatedSum value;
    double slope = 0;
    sweep_with(pgfs_at(Powers(s, marks_)), [&](Index p, const Jet& eta, const Jet& /*factor*/) {
      value += vertices_[p].fresh * eta.excess;
      slope += vertices_[p].fresh * eta.slope;
    });
    return {value.value(), slope / as_real(span_)};
  }

  [[nodiscard]] RatesCost cost(Index top) const override {
    return rates_cost(layout_, marks_, top);
  }

  // Far enough below the smallest rate that its vertex's share keeps its digits.
  [[nodiscard]] Precision peak_precision() const override {
    double smallest = 1;
    double largest = 1;
    for (const SweepVertex& v : vertices_) {
      smallest = std::min({smallest, v.fresh > 0 ? v.fresh : 1, v.theta > 0 ? v.theta : 1});
      largest = std::max(largest, v.fresh);
    }
    return {std::max(Extended(1e-34) * smallest / largest, deep_floor()), Products::fft};
  }

  std::unique_ptr<BySize<double>> by_size(const Precision& precision, Job& job) const override {
    return std::make_unique<ClusterRates<double>>(plan_, vertices_, marks_, precision, job);
  }
  std::unique_ptr<BySize<Extended>> exactly_by_size(Index top, Job& job) const override {
    const Precision precision{.floor = {}, .top = top};
    return std::make_unique<ClusterRates<Extended>>(plan_, vertices_, marks_, precision, job);
  }
  std::unique_ptr<ByFrequency> by_frequency(Window window, Job& job) const override {
    return std::make_unique<FrequencySweep>(layout_, vertices_, marks_, window, job);
  }
  Index frequencies(Window window, Job& job) const override {
    return FrequencySweep::frequencies(layout_, vertices_, marks_, window, job);
  }

  // Weighting each cluster by e^{s size} gives the same branching process with other parameters.
  std::unique_ptr<Exponent> tilted(double tilt, Job& job) const override {
    job.require_memory(400 * as_real(std::ssize(vertices_)), "the total's distribution");
    if (tilt == 0) return tree_exponent(layout_, plan_, marks_, span_);
    auto result =
        std::make_unique<TreeExponent>(layout_, plan_, std::vector<Mark>(marks_.size()), span_);
    result->vertices_ = result->tilted_ = copied(vertices_, job);
    result->norms_ = zeros<Norms>(vertices_.size(), job);

    const FlushSubnormals flush;
    const Powers powers(tilt / as_real(span_), marks_);
    const std::vector<Jet> pgfs = pgfs_at(powers);
    sweep_with(pgfs, [&](Index p, const Jet& eta, const Jet& factor) {
      job.tick("tilting", std::ssize(vertices_) - p, vertices_.size());
      SweepVertex& v = result->tilted_[p];
      if (v.theta > 0 && v.lost > 0) {
        v.theta *= eta.value / factor.value;
        v.lost /= factor.value;
      }
      v.fresh *= eta.value;
      result->norms_[p] = {eta.value, factor.value};
    });
    const std::vector<double> factors =
        tabulated(as_size(longest(marks_)), "tilting", job,
                  [&](std::size_t j) { return powers[static_cast<Index>(j)]; });
    in_groups(marks_, groups_of(marks_), job, [&](std::size_t /*group*/, std::size_t i) {
      Mark& mark = result->marks_[i] = marks_[i];
      const double pgf = pgfs[i].value;  // If it has underflowed, so has all that it is part of.
      for (std::size_t j = 0; pgf > 0 && j < mark.size(); ++j) {
        const double factor = factors[j] / pgf;
        mark[j] *= mark[j] > 0 ? factor : 0;
      }
    });
    return result;
  }

  [[nodiscard]] Partials untilt(Vertex position, const Partials& x) const override {
    if (norms_.empty()) return x;
    const auto [eta, factor] = norms_[position];
    if (factor == 0) return {x.share, {}, {}, {}};
    return {x.share, x.theta * (eta / factor), x.lost / factor, x.fresh * eta};
  }

  // A vertex's share is a mean of the weights, times its rate and loss. A product by FFT also cuts
  // off what is small beside its peak, and with it what a large rate passes on to a small one.
  std::vector<double> share_noise(double of_weights, double rounding, double floor,
                                  Job& job) const override {
    const std::vector<double> means = mean_shares(job);
    const std::vector<double> events = event_rates(layout_, vertices_);
    std::vector<double> upstream = copied(events, job);
    auto noise = zeros<double>(events.size(), job);
    for (std::size_t p = 0; p < noise.size(); ++p) {
      if (layout_.lam[p] == 0) continue;
      const SweepVertex& v = vertices_[p];
      if (v.theta > 0) upstream[p] = std::max(events[p], upstream[layout_.parent[p]]);
      noise[p] = of_weights * means[p] + rounding * upstream[p] + floor;
    }
    return noise;
  }

 private:
  struct Norms {
    double eta;
    double factor;
  };

  [[nodiscard]] std::vector<Jet> pgfs_at(const Powers& powers) const {
    std::vector<Jet> pgfs(marks_.size());
    std::ranges::transform(marks_, pgfs.begin(), [&](const Mark& m) { return powers.pgf(m); });
    return pgfs;
  }

  template <class Visit>
  void sweep_with(std::span<const Jet> pgfs, const Visit& visit) const {
    sweep(vertices_, [&](std::int32_t mark) { return pgfs[mark]; }, visit);
  }

  const Layout& layout_;
  const Contraction& plan_;
  std::vector<Mark> marks_;
  Index span_;
  std::span<const SweepVertex> vertices_ = layout_.vertices;
  std::vector<SweepVertex> tilted_;  // Both are empty for a tilt of 0.
  std::vector<Norms> norms_;
};

}  // namespace

std::unique_ptr<Exponent> tree_exponent(const Layout& layout, const Contraction& plan,
                                        std::vector<Mark> marks, Index span) {
  return std::make_unique<TreeExponent>(layout, plan, std::move(marks), span);
}

}  // namespace mpmrf::detail
