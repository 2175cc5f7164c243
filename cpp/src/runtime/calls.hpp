// Many public calls as the tasks of one job.
#pragma once

#include "runtime/job.hpp"

namespace mpmrf::detail {

/// As `Job::parallel_for`, but calls task(i, options), with options for calls on that one thread.
template <class Task>
void parallel_calls(Job& job, std::size_t count, std::string_view stage, const Task& task) {
  job.parallel_for(count, stage, [&](std::size_t i) {
    const auto progress = [&](std::string_view, double) {
      job.checkpoint(stage, 0);  // The loop reports its own fraction.
      return true;
    };
    task(i, Options{.threads = 1, .max_memory = job.options().max_memory, .progress = progress});
  });
}

}  // namespace mpmrf::detail
