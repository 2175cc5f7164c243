// For the callers that have no job to give.
#pragma once

#include <cstddef>
#include <limits>

#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Unwatched {
  Options options{.threads = 1, .max_memory = std::numeric_limits<std::size_t>::max()};
  Job job{options};
  Job& operator*() { return job; }
};

}  // namespace mpmrf::detail
