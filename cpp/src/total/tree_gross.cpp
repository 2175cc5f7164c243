// A tree with its losses, which are on a lattice unless there is a stepless tree.
#include "clusters/marks.hpp"
#include "occurrences/tree/tree_occurrences.hpp"
#include "severity/lattice.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {
namespace {

/// Whether a lattice that holds the weighted losses is still coarse enough to be quick.
bool keeps_a_step(std::span<const double> weights) {
  constexpr double kFinest = 0.999 / 20;
  double measure = 1;
  for (const double weight : weights) {
    if (measure = common_measure(measure, weight, kFinest); measure == 0) return false;
  }
  return true;
}

class TreeGross final : public Gross {
 public:
  TreeGross(Stepped stepped, double tolerance)
      : Gross(stepped.model.size(), stepped.model.mixing(), tolerance), own_(std::move(stepped)) {}

  // Losses that are a few multiples of one amount make a total that is all atoms. Their own lattice
  // gives it exactly, unless so many events blur it beyond the tolerance anyway.
  TreeGross(const Model& model, SteplessMarks marks, double tolerance, Job& job)
      : Gross(model.size(), model.mixing(), tolerance), own_{model, {}}, marks_(marks) {
    std::vector<Severity> whole = marks.on_own_lattice();
    double mean = 0;
    for (std::size_t v = 0; v < model.size() && !whole.empty(); ++v)
      mean += model.lam()[v] * whole[v % whole.size()].mean();
    if (!whole.empty() && step_shows(whole[0].step(), mean, rtol)) {
      own_.severities = std::move(whole);
    } else {
      stepless_.emplace(model, std::move(marks), rtol, job);
    }
  }

  std::unique_ptr<Answers> answers(Job& job) const override {
    return stepless_ ? stepless_answers(own_.model, *stepless_, rtol, job)
                     : lattice_answers(own_.model, own_.severities, !marks_, job);
  }
  std::unique_ptr<Stream> stream(Job& job) const override {
    return stepless_ ? stepless_stream(*stepless_)
                     : lattice_stream(own_.model, own_.severities, job);
  }
  [[nodiscard]] const Stepped* stepped() const override { return marks_ ? nullptr : &own_; }

  std::shared_ptr<const Gross> weighted(std::span<const double> weights, Job& job) const override {
    if (marks_) return with(marks_->weighted(weights, job), job);
    const std::vector<Severity> count{Severity({0, 1})};
    const auto& severities = own_.severities.empty() ? count : own_.severities;
    if (!keeps_a_step(weights)) {
      return with(SteplessMarks(severities, job).weighted(weights, job), job);
    }
    return std::make_shared<TreeGross>(
        Stepped{.model = own_.model, .severities = Marks::weighted(severities, weights)}, rtol);
  }
  Parts parts(std::span<const std::int32_t> group_of_column, Job& /*job*/) const override {
    const auto make = [this, group_of_column](std::int32_t group, bool alone, Job& job) {
      std::vector<double> weights;
      for (const std::int32_t own : group_of_column)
        weights.push_back((own == group) == alone ? 1 : 0);
      return weighted(weights, job);
    };
    return {.make = make, .on_all_threads = Marks(own_.severities).tabulated()};
  }

 private:
  std::shared_ptr<const Gross> with(SteplessMarks marks, Job& job) const {
    return std::make_shared<TreeGross>(own_.model, std::move(marks), rtol, job);
  }

  std::unique_ptr<Occurrences> occurrences(Job& job) const override {
    return stepless_ ? stepless_occurrences(*stepless_, rtol)
                     : lattice_occurrences(own_.model, own_.severities, rtol, job);
  }

  Stepped own_;
  std::optional<SteplessMarks> marks_;  // None if the total has a step.
  std::optional<SteplessTree> stepless_;
};

}  // namespace

std::shared_ptr<const Gross> tree_gross(const Model& model, std::span<const Severity> severities,
                                        double rtol, Job& job) {
  if (std::ranges::all_of(severities, [](const Severity& x) { return x.step() > 0; })) {
    return std::make_shared<TreeGross>(
        Gross::Stepped{.model = model, .severities = {severities.begin(), severities.end()}}, rtol);
  }
  return std::make_shared<TreeGross>(model, SteplessMarks(severities, job), rtol, job);
}

}  // namespace mpmrf::detail
