// A tree's occurrences are its clusters: a fresh event, and all that follow from it.
#include "clusters/stepless_tree.hpp"
#include "sampling/tree_steering.hpp"

namespace mpmrf::detail {
namespace {

template <class Losses>
class TreeStream final : public Stream {
 public:
  TreeStream(Layout layout, Losses losses)
      : layout_(std::move(layout)), losses_(std::move(losses)) {
    for (const SweepVertex& vertex : layout_.vertices) add_origin(vertex.fresh);
    for (const double lam : layout_.lam) hit_rate += lam;
  }

  // A hit has its position until its children have been drawn.
  double draw(RandomStream& random, std::vector<Hit>& hits, Job& job) const override {
    hits.assign(1, {static_cast<Vertex>(draw_origin(random)), 0});
    double size = 0;
    for (std::size_t i = 0; i < hits.size(); ++i) {
      const Vertex p = hits[i].column;
      hits[i] = {layout_.origin[p], losses_.draw(layout_.vertices[p].mark, random, job)};
      size += hits[i].loss;
      for (Vertex child = p + 1; child < p + layout_.size[p]; child += layout_.size[child]) {
        const double theta = layout_.vertices[child].theta;
        if (theta > 0 && random.uniform() < theta) hits.push_back({child, 0});
      }
    }
    return size;
  }

  std::unique_ptr<Steering> steering(std::span<const char> focus, Job& job) const override {
    return tree_steering(layout_, losses_, focus, job);
  }

 private:
  Layout layout_;
  Losses losses_;
};

}  // namespace

std::unique_ptr<Stream> stepless_stream(const SteplessTree& tree) {
  return std::make_unique<TreeStream<SteplessLosses>>(tree.layout(), SteplessLosses{tree.losses()});
}

std::unique_ptr<Stream> lattice_stream(const Model& model, std::span<const Severity> severities,
                                       Job& job) {
  LatticeLosses losses(severities, job);
  const bool tabulated = losses.tabulated();
  Layout layout(model, losses.marks().of_vertices(), job);
  auto stream = std::make_unique<TreeStream<LatticeLosses>>(std::move(layout), std::move(losses));
  stream->on_all_threads = tabulated;
  return stream;
}

}  // namespace mpmrf::detail
