// A steered cluster is grown around one large loss. An event at a vertex came from its parent with
// the probability shared mass / lam, so the cluster grows upwards as it grows downwards.
#include "sampling/tree_steering.hpp"

#include "sampling/chooser.hpp"
#include "sampling/quantile_table.hpp"

namespace mpmrf::detail {
namespace {

class SteplessQuantiles {
 public:
  /// Only a loss that has a fair part of the events repays a table.
  SteplessQuantiles(const SteplessLosses& losses, const Layout& layout, Job& job)
      : losses_(losses.each) {
    constexpr double kMostTables = 2e4;
    constexpr std::size_t kPerTask = 64;
    const std::vector<double> rates = layout.rates_by_mark();
    const double least = std::accumulate(rates.begin(), rates.end(), 0.0) / kMostTables;
    for (const SteplessLoss* loss : losses_) tables_.emplace_back(*loss);
    job.parallel_for((rates.size() + kPerTask - 1) / kPerTask, "severities", [&](std::size_t task) {
      for (std::size_t i = task * kPerTask; i < std::min(rates.size(), (task + 1) * kPerTask); ++i)
        if (rates[i] > least) tables_[i].fill();
    });
  }

  [[nodiscard]] std::size_t size() const { return losses_.size(); }
  [[nodiscard]] double sf(std::int32_t mark, double y) const { return losses_[mark]->sf(y); }
  double isf(std::int32_t mark, double p, RandomStream& /*random*/, Job& /*job*/) const {
    return tables_[mark].isf(p);
  }
  [[nodiscard]] static double lead(std::int32_t /*mark*/, double loss) { return loss; }

 private:
  std::span<const SteplessLoss* const> losses_;
  std::vector<QuantileTable> tables_;
};

/// The lead of a loss beyond its sampler's table is the table's end.
class LatticeQuantiles {
 public:
  explicit LatticeQuantiles(const LatticeLosses& losses) : losses_(losses) {
    for (std::int32_t mark = 0; std::cmp_less(mark, size()); ++mark)
      ends_.push_back(losses.money(mark, as_real(std::ssize(losses.sampler(mark).at_least()) - 1)));
  }

  [[nodiscard]] std::size_t size() const { return losses_.marks().size(); }
  [[nodiscard]] double sf(std::int32_t mark, double y) const {
    const auto at_least = losses_.sampler(mark).at_least();
    const auto next = std::ranges::partition_point(at_least, [&](const double& x) {
      return losses_.money(mark, as_real(&x - at_least.data())) <= y;
    });
    return next == at_least.end() ? 0 : *next;
  }
  double isf(std::int32_t mark, double p, RandomStream& random, Job& job) const {
    const auto at_least = losses_.sampler(mark).at_least();
    const auto next = std::ranges::upper_bound(at_least, p, std::greater());
    if (next == at_least.end()) return losses_.finish(mark, {random, 0, 1}, random, job);
    return losses_.money(mark, as_real(next - at_least.begin() - 1));
  }
  [[nodiscard]] double lead(std::int32_t mark, double loss) const {
    return std::min(loss, ends_[mark]);
  }

 private:
  const LatticeLosses& losses_;
  std::vector<double> ends_;
};

template <class Quantiles>
class TreeSteering final : public Steering {
 public:
  TreeSteering(const Layout& layout, Quantiles losses, std::span<const char> focus)
      : layout_(layout), losses_(std::move(losses)), focus_(focus), of_mark_(losses_.size()) {
    std::vector<double> fresh;
    fresh.reserve(layout.vertices.size());
    for (Vertex p = 0; const SweepVertex& vertex : layout.vertices) {
      fresh.push_back(vertex.fresh);
      if (leads(layout.origin[p]) && layout.lam[p] > 0) of_mark_[vertex.mark].add(p, layout.lam[p]);
      ++p;
    }
    origins_ = Chooser(fresh);
  }

  [[nodiscard]] double lead_rate(double size) const override {
    const std::vector<double> rates = rates_above(size);
    return std::accumulate(rates.begin(), rates.end(), 0.0);
  }

  void set_rungs(std::span<const double> sizes, Job& job) override {
    for (const double size : sizes) {
      job.checkpoint("sampling", 0);
      rungs_.emplace_back(size, Chooser(rates_above(size)));
    }
  }

  void draw(int rung, RandomStream& random, Occurrence& out, Job& job) const override {
    out.hits.clear();
    out.leads.clear();
    out.size = 0;
    if (rung == kNone) {
      grow(origins_(random), kNone, 1, random, out, job);
      return;
    }

    const auto& [size, marks] = rungs_[rung];
    const std::int32_t mark = marks(random);
    Vertex p = of_mark_[mark].choose(random);
    grow(p, kNone, losses_.sf(mark, size), random, out, job);
    for (Vertex up = layout_.parent[p]; up != kNone; p = std::exchange(up, layout_.parent[up])) {
      if (random.uniform() * layout_.lam[p] >= layout_.vertices[p].theta * layout_.lam[up]) break;
      grow(up, p, 1, random, out, job);
    }
  }

 private:
  /// The positions that have one mark, with the sums of their rates.
  struct Positions {
    void add(Vertex p, double lam) { reached.emplace_back(rate += lam, p); }
    Vertex choose(RandomStream& random) const {
      return std::ranges::lower_bound(reached, std::pair(rate * random.uniform(), 0))->second;
    }

    double rate = 0;
    std::vector<std::pair<double, Vertex>> reached;
  };

  [[nodiscard]] bool leads(Vertex column) const { return focus_.empty() || focus_[column] != 0; }

  [[nodiscard]] std::vector<double> rates_above(double size) const {
    std::vector<double> rates(of_mark_.size());
    for (std::int32_t mark = 0; const Positions& own : of_mark_) {
      if (own.rate > 0) rates[mark] = own.rate * std::max(losses_.sf(mark, size), 0.0);
      ++mark;
    }
    return rates;
  }

  /// Adds an event whose loss lies in the top `chance` of its law, and all that follow from it
  /// other than through one child. A hit has its position until its children have been drawn.
  void grow(Vertex start, Vertex skipped, double chance, RandomStream& random, Occurrence& out,
            Job& job) const {
    out.hits.push_back({start, 0});
    for (std::size_t i = out.hits.size() - 1; i < out.hits.size(); ++i, chance = 1) {
      const Vertex p = out.hits[i].column;
      const std::int32_t mark = layout_.vertices[p].mark;
      const double loss = losses_.isf(mark, chance * random.uniform(), random, job);
      out.hits[i] = {layout_.origin[p], loss};
      out.size += loss;
      if (leads(layout_.origin[p])) out.leads.push_back(losses_.lead(mark, loss));
      for (Vertex child = p + 1; child < p + layout_.size[p]; child += layout_.size[child]) {
        const double theta = layout_.vertices[child].theta;
        if (child != skipped && theta > 0 && random.uniform() < theta)
          out.hits.push_back({child, 0});
      }
    }
  }

  const Layout& layout_;
  Quantiles losses_;
  std::span<const char> focus_;
  std::vector<Positions> of_mark_;
  Chooser origins_;
  std::vector<std::pair<double, Chooser>> rungs_;  // Each with its choice of a mark.
};

}  // namespace

std::unique_ptr<Steering> tree_steering(const Layout& layout, const SteplessLosses& losses,
                                        std::span<const char> focus, Job& job) {
  return std::make_unique<TreeSteering<SteplessQuantiles>>(
      layout, SteplessQuantiles(losses, layout, job), focus);
}

std::unique_ptr<Steering> tree_steering(const Layout& layout, const LatticeLosses& losses,
                                        std::span<const char> focus, Job& /*job*/) {
  return std::make_unique<TreeSteering<LatticeQuantiles>>(layout, LatticeQuantiles(losses), focus);
}

}  // namespace mpmrf::detail
