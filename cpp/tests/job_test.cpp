#include "runtime/job.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <limits>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "mpmrf/errors.hpp"
#include "runtime/machine.hpp"

namespace mpmrf::detail {
namespace {

using namespace std::chrono_literals;

TEST_CASE("every task runs once, and a nested loop stays on its thread") {
  const Options options{.threads = 4};
  Job job(options);
  std::vector<int> runs(1000);
  job.parallel_for(100, "outer", [&](std::size_t i) {
    const auto thread = std::this_thread::get_id();
    job.parallel_for(10, "inner", [&](std::size_t j) {
      runs[(10 * i) + j] += static_cast<int>(std::this_thread::get_id() == thread);
    });
  });
  CHECK(std::ranges::count(runs, 1) == 1000);
}

TEST_CASE("the callback has its subnormal numbers, even where the library gives them up") {
  const volatile double tiny = std::numeric_limits<double>::min();
  double quarter = 0;
  const Options options{.progress = [&](auto, auto) {
    quarter = tiny / 4;
    return true;
  }};
  Job job(options, {});
  const FlushSubnormals flush;
  const bool flushing = FlushSubnormals::is_on();
  job.checkpoint("stage", 0);
  CHECK(quarter > 0);
  CHECK(FlushSubnormals::is_on() == flushing);
}

TEST_CASE("a task's exception reaches the caller, and the job can go on") {
  const Options options{.threads = 3};
  Job job(options);
  const auto failing = [](std::size_t i) {
    if (i == 7) throw std::domain_error("seven");
  };
  CHECK_THROWS_AS(job.parallel_for(1000, "stage", failing), std::domain_error);
  CHECK_NOTHROW(job.parallel_for(7, "stage", failing));
}

TEST_CASE("the caller alone reports, and can cancel a worker after its own tasks are done") {
  const auto caller = std::this_thread::get_id();
  const Options options{.threads = 2, .progress = [&](std::string_view stage, double fraction) {
                          CHECK(std::this_thread::get_id() == caller);
                          CHECK(stage == "outer");
                          return fraction == 0;
                        }};
  Job job(options);
  std::atomic<bool> worker_started = false;
  const auto task = [&](std::size_t) {
    const bool on_caller = std::this_thread::get_id() == caller;
    if (!on_caller) worker_started = true;
    for (int i = 0; i < 20000 && !(on_caller && worker_started); ++i) {
      std::this_thread::sleep_for(1ms);
      job.checkpoint("inner", 0.9);
    }
  };
  CHECK_THROWS_AS(job.parallel_for(2, "outer", task), Cancelled);
}

TEST_CASE("workers inherit the rounding mode") {
  const Options options{.threads = 4};
  std::vector<int> modes(16);
  std::fesetround(FE_UPWARD);
  Job(options).parallel_for(modes.size(), "stage", [&](std::size_t i) {
    std::this_thread::sleep_for(1ms);
    modes[i] = std::fegetround();
  });
  std::fesetround(FE_TONEAREST);
  CHECK(std::ranges::count(modes, FE_UPWARD) == 16);
}

TEST_CASE("the memory limit is checked, and the message says what to do") {
  const Options options{.max_memory = 1024};
  CHECK_NOTHROW(Job(options).require_memory(1024, "the table"));
  CHECK_THROWS_WITH_AS(Job(options).require_memory(3 << 19, "the table", "ask for less"),
                       "the table needs 1.5 MiB of memory, and max_memory is 1 KiB; ask for less",
                       LimitError);
  const Options defaults;
  CHECK_THROWS_AS(Job(defaults).require_memory(1e18, "the table"), LimitError);
}

TEST_CASE("a container's limits are the tightest of its control group and that group's ancestors") {
  const auto top =
      std::filesystem::temp_directory_path() / ("mpmrf-" + std::to_string(std::random_device()()));
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((top / name).parent_path());
    std::ofstream(top / name) << text;
  };
  SUBCASE("version 2") {
    write("self", "0::/pod/app\n");
    write("pod/cpu.max", "150000 100000\n");
    write("pod/memory.max", "max\n");
    write("pod/app/cpu.max", "max 100000\n");
    write("pod/app/memory.max", "4096\n");
  }
  SUBCASE("version 1") {
    write("self", "5:memory:/app\n3:cpuset:/\n2:cpu,cpuacct:/not/mounted\n");
    write("cpu,cpuacct/cpu.cfs_quota_us", "150000\n");
    write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    write("memory/memory.limit_in_bytes", "9223372036854771712\n");
    write("memory/app/memory.limit_in_bytes", "4096\n");
  }
  const ContainerLimits limits = read_container_limits((top / "self").string(), top.string());
  std::filesystem::remove_all(top);
  CHECK(limits.cores == 1.5);
  CHECK(limits.bytes == 4096);
}

}  // namespace
}  // namespace mpmrf::detail
