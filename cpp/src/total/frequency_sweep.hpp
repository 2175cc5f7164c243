// The eta recursion at the roots of unity (Algorithm 3). With severities a cluster's polynomial is
// too long to multiply out, but few frequencies matter.
#pragma once

#include <span>
#include <vector>

#include "total/layout.hpp"
#include "total/method.hpp"
#include "total/spectrum.hpp"
#include "total/tilt.hpp"

namespace mpmrf::detail {

class FrequencySweep {
 public:
  /// `tilted` must outlive this.
  FrequencySweep(const Layout& layout, const Tilted& tilted, Range window, Job& job);

  /// How many frequencies such a sweep would have, at most.
  static Index frequencies(const Layout& layout, const Tilted& tilted, Range window, Job& job);

  /// Once.
  Spectrum take_spectrum() { return std::move(spectrum_); }

  /// Reports the partials of the sum over the frequencies of Re(weights_f L(z_f)).
  void differentiate(Fourier& grid, std::span<const Complex> weights, const Wanted& wanted,
                     Job& job);

 private:
  using Spectra = std::vector<std::vector<Complex>>;

  [[nodiscard]] Index bundles() const { return (std::ssize(active_) + kLanes - 1) / kLanes; }
  [[nodiscard]] SweepTree tree(const std::vector<double>& marks) const;
  void gather(std::span<const std::vector<Complex>> spectra, Index bundle,
              std::vector<double>& lanes) const;
  void sweep_up(Job& job);

  const Tilted& tilted_;
  Spectrum spectrum_;
  Spectra marks_;              // Each mark's transform less 1.
  Spectra moments_;            // Those of t d/dt of each mark, once they are needed.
  std::vector<Index> active_;  // The frequencies that no bound shows to be negligible.
};

}  // namespace mpmrf::detail
