#pragma once

#include <doctest/doctest.h>

#include "runtime/isa.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

/// Calls check(kernels, random) for each instruction set that this processor has.
template <class Table, class Check>
void for_each_isa(const Table& (*kernels_of)(Isa), const Check& check) {
  for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (!supported(isa)) continue;
    CAPTURE(static_cast<int>(isa));
    RandomStream random(1, 0, 0);
    check(kernels_of(isa), random);
  }
}

}  // namespace mpmrf::detail
