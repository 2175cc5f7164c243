// The eta recursion at the roots of unity (Algorithm 3). With severities a cluster's polynomial is
// too long to multiply out, but few frequencies matter.
#pragma once

#include "clusters/bundles.hpp"
#include "clusters/exponent.hpp"
#include "clusters/layout.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

class FrequencySweep final : public ByFrequency {
 public:
  /// `vertices` and `marks` must outlive this.
  FrequencySweep(const Layout& layout, std::span<const SweepVertex> vertices,
                 std::span<const Mark> marks, Window window, Job& job);
  static Index frequencies(const Layout& layout, std::span<const SweepVertex> vertices,
                           std::span<const Mark> marks, Window window, Job& job);

  void differentiate(Fourier& grid, std::span<const Complex> weights, const Wanted& wanted,
                     Job& job) override;

 private:
  [[nodiscard]] Index bundles() const { return Bundles::count(std::ssize(active_)); }
  [[nodiscard]] SweepTree tree(Index bundle) const {
    return {vertices_.data(), std::ssize(vertices_), (*marks_)[bundle]};
  }
  void sweep_up(Job& job);

  std::span<const SweepVertex> vertices_;
  std::span<const Mark> pmfs_;
  std::size_t groups_ = 1;            // In which the marks are transformed.
  std::unique_ptr<Bundles> marks_;    // Each mark's transform less 1.
  std::unique_ptr<Bundles> moments_;  // Those of t d/dt of each mark, once they are needed.
  std::vector<Index> active_;         // The frequencies that no bound shows to be negligible.
};

}  // namespace mpmrf::detail
