// A matrix with some bundles to a row, stored as `CurveKernels::product` reads it.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "numeric/curve_kernels.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

class Strips {
 public:
  Strips() = default;
  Strips(Index rows, Index bundles)
      : rows_(rows), bundles_(bundles), lines_(as_size(rows * bundles * kBundle / kStrip)) {}

  [[nodiscard]] Index rows() const { return rows_; }

  /// Copies `count` rows, which lie one after another, to those from `first` on.
  void set(Index first, Index count, const double* values) {
    for (Index row = first; row < first + count; ++row) {
      for (Index strip = 0; strip < bundles_ * kBundle / kStrip; ++strip, values += kStrip)
        std::copy_n(values, kStrip, lines_[strip * rows_ + row].values.begin());
    }
  }

  /// Adds `count` rows of `a` times this to `out`. Past `inner` columns, `a` counts as 0.
  void add_product(const double* a, Index count, Index inner, double* out) const {
    curve_kernels().product(out, a, lines_[0].values.data(), count, inner, rows_, bundles_);
  }

 private:
  struct alignas(64) CacheLine {
    std::array<double, kStrip> values;
  };

  Index rows_ = 0;
  Index bundles_ = 0;
  std::vector<CacheLine> lines_;
};

}  // namespace mpmrf::detail
