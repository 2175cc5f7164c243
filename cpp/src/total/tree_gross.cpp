// A tree with its losses, which are on a lattice unless there is a stepless tree.
#include "occurrences/tree/tree_occurrences.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {
namespace {

class TreeGross final : public Gross {
 public:
  // Losses that are a few multiples of one amount make a total that is all atoms. Their own lattice
  // gives it exactly, unless so many events blur it beyond the tolerance anyway.
  TreeGross(const Model& model, std::span<const Severity> given, double tolerance, Job& job)
      : Gross(model.size(), model.mixing(), tolerance),
        has_step_(std::ranges::all_of(given, [](const Severity& x) { return x.step() > 0; })),
        own_{model, {}} {
    if (has_step_) {
      own_.severities.assign(given.begin(), given.end());
      return;
    }
    SteplessMarks marks(given, job);
    std::vector<Severity> whole = marks.on_own_lattice();
    double mean = 0;
    for (std::size_t v = 0; v < model.size() && !whole.empty(); ++v)
      mean += model.lam()[v] * whole[v % whole.size()].mean();
    if (!whole.empty() && mean * std::max(rtol, 1e-6) < 10 * whole[0].step()) {
      own_.severities = std::move(whole);
    } else {
      stepless_.emplace(model, std::move(marks), rtol, job);
    }
  }

  std::unique_ptr<Answers> answers(Job& job) const override {
    return stepless_ ? stepless_answers(own_.model, *stepless_, rtol, job)
                     : lattice_answers(own_.model, own_.severities, has_step_, job);
  }
  std::unique_ptr<Stream> stream(Job& job) const override {
    return stepless_ ? stepless_stream(*stepless_)
                     : lattice_stream(own_.model, own_.severities, job);
  }
  [[nodiscard]] const Stepped* stepped() const override { return has_step_ ? &own_ : nullptr; }

 private:
  std::unique_ptr<Occurrences> occurrences(Job& job) const override {
    return stepless_ ? stepless_occurrences(*stepless_, rtol)
                     : lattice_occurrences(own_.model, own_.severities, rtol, job);
  }

  bool has_step_;
  Stepped own_;
  std::optional<SteplessTree> stepless_;
};

}  // namespace

std::shared_ptr<const Gross> tree_gross(const Model& model, std::span<const Severity> severities,
                                        double rtol, Job& job) {
  return std::make_shared<TreeGross>(model, severities, rtol, job);
}

}  // namespace mpmrf::detail
