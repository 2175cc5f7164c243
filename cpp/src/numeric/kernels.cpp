#include "numeric/curve_kernels.hpp"
#include "runtime/isa.hpp"

namespace mpmrf::detail {

extern const Kernels kernels_baseline;
extern const CurveKernels curve_kernels_baseline;
#ifdef MPMRF_X86_KERNELS
extern const Kernels kernels_avx2;
extern const Kernels kernels_avx512;
extern const CurveKernels curve_kernels_avx2;
extern const CurveKernels curve_kernels_avx512;
#endif

const Kernels& kernels([[maybe_unused]] Isa isa) {
#ifdef MPMRF_X86_KERNELS
  if (isa == Isa::avx512) return kernels_avx512;
  if (isa == Isa::avx2) return kernels_avx2;
#endif
  return kernels_baseline;
}

const CurveKernels& curve_kernels([[maybe_unused]] Isa isa) {
#ifdef MPMRF_X86_KERNELS
  if (isa == Isa::avx512) return curve_kernels_avx512;
  if (isa == Isa::avx2) return curve_kernels_avx2;
#endif
  return curve_kernels_baseline;
}

const Kernels& kernels() { return kernels(best_isa()); }
const CurveKernels& curve_kernels() { return curve_kernels(best_isa()); }

}  // namespace mpmrf::detail
