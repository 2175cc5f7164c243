#include "runtime/job.hpp"

#include <algorithm>
#include <cfenv>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <string>
#include <vector>

#include "mpmrf/errors.hpp"
#include "runtime/machine.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

// Any process that can load the library can spare this much, so the machine is not asked.
constexpr double kTrivialBytes = 1 << 22;

}  // namespace

/// One parallel_for. Its threads start and end with it: a pool would not survive a fork.
class Job::Loop {
 public:
  Loop(Job& job, std::size_t count, std::string_view stage,
       const std::function<void(std::size_t)>& task)
      : job_(job), count_(count), stage_(stage), task_(task) {}

  void run(std::size_t threads) {
    job_.loop_ = this;
    std::vector<std::thread> workers = start_workers(threads - 1);
    work();
    wait_for(workers.size());
    for (std::thread& worker : workers) worker.join();
    job_.loop_ = nullptr;
    job_.stopping_ = false;
    if (failure_) std::rethrow_exception(failure_);
  }

  void report() {
    job_.report(stage_, static_cast<double>(finished_tasks_) / static_cast<double>(count_));
  }

 private:
  std::vector<std::thread> start_workers(std::size_t count) {
    std::vector<std::thread> workers;
    std::fenv_t mode{};
    std::fegetenv(&mode);
    try {
      while (workers.size() < count) {
        workers.emplace_back([this, mode] {
          std::fesetenv(&mode);
          work();
          const std::scoped_lock lock(mutex_);
          ++finished_workers_;
          worker_finished_.notify_one();
        });
      }
    } catch (const std::exception&) {
      return workers;  // The system has no more threads to give: those that started do it all.
    }
    return workers;
  }

  void work() {
    guarded([&] {
      for (std::size_t i = next_task_++; i < count_; i = next_task_++) {
        job_.checkpoint(stage_, 0);
        task_(i);
        ++finished_tasks_;
      }
    });
  }

  /// Only the caller can ask whether to cancel, so it goes on asking while it waits.
  void wait_for(std::size_t workers) {
    std::unique_lock lock(mutex_);
    while (!worker_finished_.wait_for(lock, kReportInterval,
                                      [&] { return finished_workers_ == workers; })) {
      lock.unlock();
      guarded([&] { job_.checkpoint(stage_, 0); });
      lock.lock();
    }
  }

  /// Keeps the first exception, and has the other threads stop at their next checkpoint.
  template <class Step>
  void guarded(const Step& step) {
    try {
      step();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      job_.stopping_ = true;
    }
  }

  Job& job_;
  std::size_t count_;
  std::string_view stage_;
  const std::function<void(std::size_t)>& task_;
  std::atomic<std::size_t> next_task_ = 0;
  std::atomic<std::size_t> finished_tasks_ = 0;

  std::mutex mutex_;
  std::condition_variable worker_finished_;
  std::size_t finished_workers_ = 0;
  std::exception_ptr failure_;
};

unsigned Job::threads() const {
  return options_.threads > 0 ? options_.threads : default_threads();
}

std::size_t Job::max_memory() const {
  return options_.max_memory > 0 ? options_.max_memory : usable_memory() / 2;
}

void Job::require_memory(double bytes, std::string_view what, std::string_view advice) const {
  if (options_.max_memory == 0 && bytes <= kTrivialBytes) return;
  const auto limit = static_cast<double>(max_memory());
  if (bytes <= limit) return;
  std::string message = std::string(what) + " needs " + bytes_to_text(bytes) +
                        " of memory, and max_memory is " + bytes_to_text(limit);
  if (!advice.empty()) message.append("; ").append(advice);
  throw LimitError(message);
}

void Job::checkpoint(std::string_view stage, double fraction) {
  if (stopping_.load(std::memory_order_relaxed)) throw Cancelled();
  if (!options_.progress || std::this_thread::get_id() != caller_) return;
  if (loop_ != nullptr) {
    loop_->report();  // A task knows only its own part of the stage.
  } else {
    report(stage, fraction);
  }
}

void Job::report(std::string_view stage, double fraction) {
  const Clock::time_point now = Clock::now();
  if (next_report_ == Clock::time_point{}) next_report_ = now + interval_;
  if (now < next_report_) return;
  const FlushSubnormals callers_mode(caller_flushes_);
  if (!options_.progress(stage, std::clamp(fraction, 0.0, 1.0))) throw Cancelled();
  next_report_ = Clock::now() + interval_;
}

void Job::parallel_for(std::size_t count, std::string_view stage,
                       const std::function<void(std::size_t)>& task) {
  parallel_if(true, count, stage, task);
}

void Job::parallel_if(bool on_all_threads, std::size_t count, std::string_view stage,
                      const std::function<void(std::size_t)>& task) {
  if (on_all_threads && count > 1 && loop_ == nullptr) {
    Loop(*this, count, stage, task).run(std::min<std::size_t>(threads(), count));
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    checkpoint(stage, static_cast<double>(i) / static_cast<double>(count));
    task(i);
  }
}

}  // namespace mpmrf::detail
