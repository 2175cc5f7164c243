// The instruction sets for which the *_isa.cpp files are compiled.
#pragma once

#include <cstdint>
#include <string_view>

namespace mpmrf::detail {

/// `baseline` is SSE2 on x86-64 and NEON on arm64; `avx2` includes FMA; `avx512` is F, CD, DQ, BW.
enum class Isa : std::uint8_t { baseline, avx2, avx512 };

/// Whether this build has kernels for `isa` and this machine can run them.
bool supported(Isa isa);

/// The best supported one, capped by MPMRF_SIMD as it was at the first call.
Isa best_isa();

std::string_view name(Isa isa);

}  // namespace mpmrf::detail
