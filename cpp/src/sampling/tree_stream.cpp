// A tree's occurrences are its clusters: a fresh event, and all that follow from it.
#include <algorithm>

#include "clusters/stepless_tree.hpp"
#include "sampling/loss_sampler.hpp"
#include "sampling/stream.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

/// loss(mark, random, job) draws one, in money.
template <class DrawLoss>
class TreeStream final : public Stream {
 public:
  TreeStream(Layout layout, DrawLoss loss) : layout_(std::move(layout)), loss_(std::move(loss)) {
    for (const SweepVertex& vertex : layout_.vertices) reached_.push_back(rate += vertex.fresh);
    for (const double lam : layout_.lam) hit_rate += lam;
  }

  // A hit has its position until its children have been drawn.
  double draw(RandomStream& random, std::vector<Hit>& hits, Job& job) const override {
    const auto origin = std::ranges::lower_bound(reached_, rate * random.uniform());
    hits.assign(1, {static_cast<Vertex>(origin - reached_.begin()), 0});
    double size = 0;
    for (std::size_t i = 0; i < hits.size(); ++i) {
      const Vertex p = hits[i].column;
      hits[i] = {layout_.origin[p], loss_(layout_.vertices[p].mark, random, job)};
      size += hits[i].loss;
      for (Vertex child = p + 1; child < p + layout_.size[p]; child += layout_.size[child]) {
        const double theta = layout_.vertices[child].theta;
        if (theta > 0 && random.uniform() < theta) hits.push_back({child, 0});
      }
    }
    return size;
  }

 private:
  Layout layout_;
  DrawLoss loss_;
  std::vector<double> reached_;  // The rate of fresh events up to each position.
};

}  // namespace

std::unique_ptr<Stream> stepless_stream(const SteplessTree& tree) {
  const auto loss = [losses = tree.losses()](std::int32_t mark, RandomStream& random, Job&) {
    return losses[mark]->isf(random.uniform());
  };
  return std::make_unique<TreeStream<decltype(loss)>>(tree.layout(), loss);
}

std::unique_ptr<Stream> lattice_stream(const Model& model, std::span<const Severity> severities,
                                       Job& job) {
  const Marks marks(severities);
  std::vector<LossSampler> samplers = samplers_of(marks, job);
  const bool tabulated =
      std::ranges::all_of(samplers, [](const LossSampler& x) { return x.chance_beyond() == 0; });
  auto loss = [marks, all = std::move(samplers)](std::int32_t mark, RandomStream& random,
                                                 Job& own) {
    LossSum sum{.random = random};
    all[mark].add(1, sum);
    if (sum.beyond > 0) all[mark].finish({&sum, 1}, own);
    random = sum.random;
    return in_money(std::round(sum.steps * marks.scale(mark)), marks.step());
  };
  auto stream = std::make_unique<TreeStream<decltype(loss)>>(
      Layout(model, marks.of_vertices(), job), std::move(loss));
  stream->on_all_threads = tabulated;
  return stream;
}

}  // namespace mpmrf::detail
