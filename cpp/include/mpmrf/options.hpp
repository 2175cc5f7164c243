// How a call runs: its threads, its memory and its progress reports.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

namespace mpmrf {

/// The last, optional argument of every call that can take long. No option changes a result.
struct Options {
  /// The most threads to use. 0 means MPMRF_NUM_THREADS, else the cores that the process may use.
  unsigned threads = 0;

  /// The most bytes that one call may allocate. 0 means half of what the process may use.
  std::size_t max_memory = 0;

  /// Called on the calling thread, about every 50 ms of work, with the name of the current stage
  /// and the fraction of it that is done. Return false to cancel: the call then throws `Cancelled`
  /// and leaves its object usable. The callback must not query the object that is calling it, or
  /// its severities: that query may throw `std::logic_error`.
  std::function<bool(std::string_view stage, double fraction)> progress = nullptr;
};

}  // namespace mpmrf
