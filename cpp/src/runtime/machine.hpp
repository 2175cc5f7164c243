// The cores and the memory that this process may use.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>

namespace mpmrf::detail {

/// Empty if the variable is not set.
std::string environment(const char* name);

/// MPMRF_NUM_THREADS, else the least of the affinity mask and the container's quota.
unsigned default_threads();

/// The least of the physical memory, the container's limit and the limit on address space.
std::size_t usable_memory();

struct ContainerLimits {
  double cores = std::numeric_limits<double>::infinity();
  double bytes = std::numeric_limits<double>::infinity();
};

/// The tightest limits of a process's control groups (v1 or v2) and their ancestors.
ContainerLimits read_container_limits(const std::string& membership = "/proc/self/cgroup",
                                      const std::string& mount = "/sys/fs/cgroup");

/// Never 0. A forked child has its own.
std::int64_t process_id();

/// Asks that a large block which is still untouched get huge pages, where the system has them.
void prefer_huge_pages(void* block, std::size_t bytes);

}  // namespace mpmrf::detail
