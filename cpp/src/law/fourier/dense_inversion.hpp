// The inversion of a spectrum that is stored up to its cutoff.
#pragma once

#include "law/fourier/inversion.hpp"
#include "law/fourier/low_pass.hpp"

namespace mpmrf::detail {

class DenseInversion final : public Inversion {
 public:
  DenseInversion(Spectrum spectrum, const ClusterCount& count, double tilt, Job& job);

  [[nodiscard]] Fourier& grid() { return *grid_; }
  [[nodiscard]] std::size_t frequencies() const { return spectrum_.size(); }
  [[nodiscard]] double bytes() const override {
    return (filter_ ? 40 : 16) * as_real(grid_->frequencies()) + Inversion::bytes();
  }

  [[nodiscard]] double bias(Quantity quantity, Index k) const override {
    return filter_ ? filter_->bias(quantity, k, noise(Quantity::pmf)) : 0;
  }

  /// Adds `weight` times each frequency's term of the quantity at k, whose real parts add up to it.
  void add_terms(Quantity quantity, Index k, double weight, std::span<Complex> terms,
                 Job& job) const;

 private:
  std::vector<double> probabilities(Index first, Job& job) override;
  [[nodiscard]] double at_edge(Quantity quantity, Index k, Job& job) const override;

  std::shared_ptr<Fourier> grid_;
  std::vector<Complex> spectrum_;
  std::optional<LowPass> filter_;
};

}  // namespace mpmrf::detail
