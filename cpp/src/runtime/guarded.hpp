// A cache that threads take turns with, and that survives a fork.
//
// A mutex that is held during a fork stays locked in the child, which lacks the thread that would
// unlock it. This lock is the id of the holder's process instead, so the child can tell.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <thread>
#include <tuple>
#include <utility>

#include "runtime/job.hpp"

namespace mpmrf::detail {

class ProcessLock {
 public:
  /// Holds the lock until the end of the scope.
  class Turn {
   public:
    /// The wait can be cancelled. A thread that would wait for itself gets `std::logic_error`.
    Turn(ProcessLock& lock, Job& job);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn();

    /// Whether the lock was taken over from a holder in another process.
    [[nodiscard]] bool taken_over() const { return taken_over_; }

   private:
    ProcessLock& lock_;
    std::int64_t process_;
    bool taken_over_ = false;
  };

  [[nodiscard]] bool held() const { return process_ != 0; }

 private:
  std::atomic<std::int64_t> process_ = 0;
  std::atomic<std::thread::id> thread_{std::thread::id()};
};

/// A value that was in use during a fork may be half written. The child abandons it, neither
/// reading it nor freeing it, and makes another.
template <class T>
class Guarded {
 public:
  explicit Guarded(std::unique_ptr<T> value = nullptr) : value_(std::move(value)) {}
  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;
  ~Guarded() {
    if (lock_.held()) abandon();
  }

  /// The value as it is now, for those of its members that never change. It lasts as long as this.
  [[nodiscard]] const T* unguarded() const { return value_.get(); }

  /// Returns work(value), with the value to itself. If there is none, `make` gives a pointer to it.
  template <class Make, class Work>
  auto use(Job& job, const Make& make, const Work& work) {
    const ProcessLock::Turn turn(lock_, job);
    if (turn.taken_over()) abandon();
    if (!value_) value_ = make();
    return work(*value_);
  }

 private:
  void abandon() { std::ignore = value_.release(); }

  ProcessLock lock_;
  std::unique_ptr<T> value_;
};

}  // namespace mpmrf::detail
