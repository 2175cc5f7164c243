// One public call in progress: its threads, its memory limit and its progress reports.
#pragma once

#include <atomic>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <functional>
#include <string_view>
#include <thread>

#include "mpmrf/options.hpp"
#include "numeric/flush.hpp"

namespace mpmrf::detail {

/// Made on the stack of each public call and passed down. Construction is a few nanoseconds: the
/// machine's defaults are looked up only when a job is large enough to need them.
class Job {
 public:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kReportInterval{50};

  /// With an `interval` of 0 every checkpoint reports, which lets a test do without a clock.
  explicit Job(const Options& options, Clock::duration interval = kReportInterval)
      : options_(options), interval_(interval) {}
  explicit Job(const Options&& options) = delete;  // It would dangle.

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] unsigned threads() const;
  [[nodiscard]] std::size_t max_memory() const;

  /// Throws `LimitError`, naming `what` and ending with `advice`, if `bytes` exceeds the limit.
  void require_memory(double bytes, std::string_view what, std::string_view advice = {}) const;

  /// Call at least every 50 ms of work, from any thread. Throws `Cancelled` if the user asks.
  void checkpoint(std::string_view stage, double fraction);

  /// For step `i` of a loop of `count`, each of which takes as long as `cost` cheap steps: a
  /// checkpoint after every 32,768 cheap ones.
  void tick(std::string_view stage, std::integral auto i, std::integral auto count,
            std::size_t cost = 1) {
    constexpr std::size_t kCheapSteps = 1 << 15;
    if ((static_cast<std::size_t>(i) + 1) % (kCheapSteps / cost) == 0) [[unlikely]] {
      checkpoint(stage, static_cast<double>(i) / static_cast<double>(count));
    }
  }

  /// Runs task(0), ..., task(count - 1) on up to threads() threads, with a checkpoint between
  /// tasks, and rethrows the first exception. Inside a task it runs serially. Workers inherit the
  /// caller's floating-point mode. Starting them costs about 100 microseconds.
  void parallel_for(std::size_t count, std::string_view stage,
                    const std::function<void(std::size_t)>& task);
  /// The same if `on_all_threads`. Else the tasks run in order on this thread, as they must if they
  /// may call the user's function.
  void parallel_if(bool on_all_threads, std::size_t count, std::string_view stage,
                   const std::function<void(std::size_t)>& task);

 private:
  class Loop;

  void report(std::string_view stage, double fraction);

  const Options& options_;
  Clock::duration interval_;
  bool caller_flushes_ = FlushSubnormals::is_on();
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point next_report_;  // Unset until the first checkpoint. Only the caller uses it.
  std::atomic<bool> stopping_ = false;
  Loop* loop_ = nullptr;  // The parallel_for in progress. Set only while no worker runs.
};

}  // namespace mpmrf::detail
