// What the library has found out about the machine.
#pragma once

#include <string_view>

#include "mpmrf/options.hpp"

namespace mpmrf {

struct RuntimeInfo {
  /// "baseline", "avx2" or "avx512": the best that the processor has, capped by MPMRF_SIMD.
  std::string_view simd;
  /// The most threads that a call would use.
  unsigned threads;
};

/// Throws `std::invalid_argument` if MPMRF_SIMD or MPMRF_NUM_THREADS has a bad value.
[[nodiscard]] RuntimeInfo runtime_info(const Options& options = {});

}  // namespace mpmrf
