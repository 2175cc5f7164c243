// The two kinds of losses of a tree's events, by mark and in money, and draws that are steered by
// them.
#pragma once

#include "clusters/layout.hpp"
#include "sampling/loss_sampler.hpp"
#include "sampling/stream.hpp"
#include "severity/lattice.hpp"
#include "severity/stepless_loss.hpp"

namespace mpmrf::detail {

struct SteplessLosses {
  double draw(std::int32_t mark, RandomStream& random, Job& /*job*/) const {
    return each[mark]->isf(random.uniform());
  }

  std::span<const SteplessLoss* const> each;
};

class LatticeLosses {
 public:
  LatticeLosses(std::span<const Severity> severities, Job& job)
      : marks_(severities), samplers_(samplers_of(marks_, job)) {}

  [[nodiscard]] const Marks& marks() const { return marks_; }
  [[nodiscard]] const LossSampler& sampler(std::int32_t mark) const { return samplers_[mark]; }
  /// Whether no draw calls the user's function.
  [[nodiscard]] bool tabulated() const {
    return std::ranges::all_of(samplers_, [](const auto& x) { return x.chance_beyond() == 0; });
  }

  [[nodiscard]] double money(std::int32_t mark, double steps) const {
    return in_money(std::round(steps * marks_.scale(mark)), marks_.step());
  }
  double finish(std::int32_t mark, LossSum sum, RandomStream& random, Job& job) const {
    if (sum.beyond > 0) samplers_[mark].finish({&sum, 1}, job);
    random = sum.random;
    return money(mark, sum.steps);
  }
  double draw(std::int32_t mark, RandomStream& random, Job& job) const {
    LossSum sum{.random = random};
    samplers_[mark].add(1, sum);
    return finish(mark, sum, random, job);
  }

 private:
  Marks marks_;
  std::vector<LossSampler> samplers_;
};

/// A cluster's leads are its losses. The layout and the losses must outlive the result.
std::unique_ptr<Steering> tree_steering(const Layout& layout, const SteplessLosses& losses,
                                        std::span<const char> focus, Job& job);
std::unique_ptr<Steering> tree_steering(const Layout& layout, const LatticeLosses& losses,
                                        std::span<const char> focus, Job& job);

}  // namespace mpmrf::detail
