#include "runtime/isa.hpp"

#include <array>
#include <stdexcept>
#include <string>

#include "runtime/machine.hpp"
#include "runtime/once.hpp"

#ifdef MPMRF_X86_KERNELS
#include <xsimd/config/xsimd_cpuid.hpp>
#endif

namespace mpmrf::detail {
namespace {

Isa requested_cap() {
  const std::string request = environment("MPMRF_SIMD");
  if (request.empty()) return Isa::avx512;
  for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (request == name(isa)) return isa;
  }
  throw std::invalid_argument("MPMRF_SIMD is '" + request +
                              "'; it must be baseline, avx2 or avx512");
}

}  // namespace

bool supported(Isa isa) {
#ifdef MPMRF_X86_KERNELS
  // xsimd also checks that the operating system saves the wide registers. Its
  // available_architectures() would keep this in a static variable: see `once`.
  const xsimd::detail::supported_arch has;
  if (isa == Isa::avx2) return has.fma3_avx2 != 0;
  if (isa == Isa::avx512) {
    return (has.fma3_avx2 & has.avx512f & has.avx512cd & has.avx512dq & has.avx512bw) != 0;
  }
#endif
  return isa == Isa::baseline;
}

Isa best_isa() {
  return once([] {
    const Isa cap = requested_cap();
    for (const Isa isa : {Isa::avx512, Isa::avx2}) {
      if (isa <= cap && supported(isa)) return isa;
    }
    return Isa::baseline;
  });
}

std::string_view name(Isa isa) {
  constexpr std::array kNames{"baseline", "avx2", "avx512"};
  return kNames[static_cast<std::size_t>(isa)];
}

}  // namespace mpmrf::detail
