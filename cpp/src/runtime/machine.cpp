#include "runtime/machine.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <thread>

#include "runtime/once.hpp"

#ifdef _WIN32
#include <windows.h>
#else
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace mpmrf::detail {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// The next number in a control file; 0 for "max", -1 or a missing file, which all mean no limit.
double next_limit(std::ifstream& file) {
  std::string word;
  file >> word;
  unsigned long long value = 0;
  std::from_chars(word.data(), word.data() + word.size(), value);
  return static_cast<double>(value);
}

double first_limit(const std::string& path) {
  std::ifstream file(path);
  return next_limit(file);
}

void tighten(ContainerLimits& limits, const std::string& group) {
  const auto limit_cores = [&](double quota, double period) {
    if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
  };
  std::ifstream cpu(group + "/cpu.max");
  const double quota = next_limit(cpu);
  limit_cores(quota, next_limit(cpu));
  limit_cores(first_limit(group + "/cpu.cfs_quota_us"), first_limit(group + "/cpu.cfs_period_us"));
  for (const char* file : {"/memory.max", "/memory.limit_in_bytes"}) {
    const double bytes = first_limit(group + file);
    if (bytes > 0) limits.bytes = std::min(limits.bytes, bytes);
  }
}

/// Read once: a dozen files cost more than a small job does.
const ContainerLimits& container_limits() {
  return once([] { return read_container_limits(); });
}

unsigned affinity_cores() {
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) return CPU_COUNT(&mask);
#endif
  return std::max(std::thread::hardware_concurrency(), 1U);
}

double machine_memory() {
#ifdef _WIN32
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullTotalPhys) : kUnlimited;
#else
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  double bytes = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : kUnlimited;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
#endif
}

}  // namespace

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

unsigned default_threads() {
  if (const std::string text = environment("MPMRF_NUM_THREADS"); !text.empty()) {
    unsigned threads = 0;
    const char* last = text.data() + text.size();
    if (std::from_chars(text.data(), last, threads).ptr == last && threads > 0) return threads;
    throw std::invalid_argument("MPMRF_NUM_THREADS is '" + text +
                                "'; it must be a whole number of at least 1");
  }
  return static_cast<unsigned>(
      std::min<double>(affinity_cores(), std::ceil(container_limits().cores)));
}

std::int64_t process_id() {
#ifdef _WIN32
  return GetCurrentProcessId();
#else
  return getpid();
#endif
}

std::size_t usable_memory() {
  constexpr auto kAddressable = static_cast<double>(std::numeric_limits<std::ptrdiff_t>::max());
  return static_cast<std::size_t>(
      std::min({machine_memory(), container_limits().bytes, kAddressable}));
}

ContainerLimits read_container_limits(const std::string& membership, const std::string& mount) {
  ContainerLimits limits;
  std::ifstream lines(membership);
  // Each line is "id:controllers:path"; version 2 has no controllers, and one folder for all.
  for (std::string id, controllers, path; std::getline(lines, id, ':') &&
                                          std::getline(lines, controllers, ':') &&
                                          std::getline(lines, path);) {
    const std::string listed = ',' + controllers + ',';
    if (listed != ",," && listed.find(",cpu,") == std::string::npos && listed != ",memory,")
      continue;
    std::string top = mount;
    top.append("/").append(controllers);
    tighten(limits, top);
    for (; path.size() > 1 && path.front() == '/'; path.resize(path.rfind('/'))) {
      tighten(limits, top + path);
    }
  }
  return limits;
}

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = 1 << 21;
  if (std::align(kHugePage, kHugePage, block, bytes) != nullptr) {
    madvise(block, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);  // A refusal only costs time.
  }
#endif
}

}  // namespace mpmrf::detail
