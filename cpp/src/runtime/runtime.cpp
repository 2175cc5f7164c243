#include "mpmrf/runtime.hpp"

#include "runtime/isa.hpp"
#include "runtime/job.hpp"

namespace mpmrf {

RuntimeInfo runtime_info(const Options& options) {
  return {.simd = detail::name(detail::best_isa()), .threads = detail::Job(options).threads()};
}

}  // namespace mpmrf
