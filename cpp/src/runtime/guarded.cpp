#include "runtime/guarded.hpp"

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "runtime/machine.hpp"

namespace mpmrf::detail {

// Waiting is by ever longer naps, since a condition variable would not survive a fork either.
ProcessLock::Turn::Turn(ProcessLock& lock, Job& job) : lock_(lock), process_(process_id()) {
  constexpr std::chrono::microseconds kLongestNap{1000};
  for (std::chrono::microseconds nap{1};; nap = std::min(2 * nap, kLongestNap)) {
    std::int64_t holder = lock.process_;
    if (holder != process_) {
      taken_over_ = holder != 0;
      if (taken_over_) lock.thread_ = std::thread::id();  // A new thread may have the same id.
      if (lock.process_.compare_exchange_strong(holder, process_)) break;
    } else if (lock.thread_ == std::this_thread::get_id()) {
      throw std::logic_error(
          "a callback queried the total or the severity whose query is calling it");
    }
    job.checkpoint("waiting", 0);
    std::this_thread::sleep_for(nap);
  }
  lock.thread_ = std::this_thread::get_id();
}

// If the holder itself forked, the child may have taken the lock over since.
ProcessLock::Turn::~Turn() {
  lock_.thread_ = std::thread::id();
  lock_.process_.compare_exchange_strong(process_, 0);
}

}  // namespace mpmrf::detail
