// pocketfft, with no threads and no cache of its own: neither would survive a fork.
#pragma once

#define POCKETFFT_NO_MULTITHREADING
#define POCKETFFT_CACHE_SIZE 0  // NOLINT(modernize-macro-to-enum): pocketfft reads it with #if
#include <pocketfft.hpp>

namespace mpmrf::detail {

namespace pocket = pocketfft::detail;

}  // namespace mpmrf::detail
