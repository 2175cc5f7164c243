// Several spectra in the order in which the sweeps read them: one bundle of frequencies from each,
// then the next from each, and so on.
#pragma once

#include <algorithm>
#include <span>

#include "numeric/arena.hpp"
#include "numeric/kernels.hpp"
#include "numeric/transform.hpp"
#include "runtime/machine.hpp"

namespace mpmrf::detail {

class Bundles {
 public:
  /// Nothing is cleared, so that the thread that sets a spectrum takes its page faults.
  Bundles(Index spectra, Index frequencies) : spectra_(spectra) {
    const std::size_t size = as_size(count(frequencies) * spectra * kBundle);
    data_ = memory_.allocate(size);
    prefer_huge_pages(data_, size * sizeof(double));
  }

  static Index count(Index frequencies) { return (frequencies + kLanes - 1) / kLanes; }

  [[nodiscard]] const double* operator[](Index bundle) const { return place(0, bundle * kLanes); }

  /// Sets one spectrum to value(0), ..., value(frequencies - 1), and 0 to the end of that bundle.
  template <class Value>
  void set(Index spectrum, Index frequencies, Job& job, const Value& value) {
    for (Index first = 0; first < frequencies; first += kLanes) {
      job.tick("spectrum", first + kLanes - 1, frequencies);
      double* const lanes = place(spectrum, first);
      const Index used = std::min(kLanes, frequencies - first);
      for (Index i = 0; i < used; ++i) {
        const Complex z = value(first + i);
        lanes[i] = z.real();
        lanes[kLanes + i] = z.imag();
      }
      for (Index i = used; i < kLanes; ++i) lanes[i] = lanes[kLanes + i] = 0;
    }
  }

  /// Drops all frequencies but these, which ascend.
  void keep(std::span<const Index> frequencies, Job& job) {
    for (Index spectrum = 0; spectrum < spectra_; ++spectrum) {
      job.checkpoint("spectrum", as_real(spectrum) / as_real(spectra_));
      set(spectrum, std::ssize(frequencies), job, [&](Index i) {
        const double* const from = place(spectrum, frequencies[i]);
        return Complex(from[0], from[kLanes]);
      });
    }
  }

 private:
  [[nodiscard]] double* place(Index spectrum, Index f) const {
    return data_ + (f / kLanes * spectra_ + spectrum) * kBundle + f % kLanes;
  }

  Arena<double> memory_;
  Index spectra_;
  double* data_;
};

}  // namespace mpmrf::detail
