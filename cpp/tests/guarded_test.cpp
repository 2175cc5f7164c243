// What becomes of a query that finds another in progress: on its own thread, on another, or in the
// process that it was forked from.
#include "runtime/guarded.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <functional>
#include <future>
#include <memory>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "mpmrf/mpmrf.hpp"

#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

namespace mpmrf::detail {
namespace {

/// Runs call(pause) on another thread, and `meanwhile` on this one while that is inside `pause`.
template <class Call, class Meanwhile>
void while_paused(const Call& call, const Meanwhile& meanwhile) {
  std::promise<void> paused;
  std::promise<void> resumed;
  auto other = std::async(std::launch::async, [&] {
    call([&] {
      paused.set_value();
      resumed.get_future().wait();
    });
  });
  paused.get_future().wait();
  meanwhile();
  resumed.set_value();
  other.get();
}

/// A Pareto loss, whose survival function calls `hook` once, the next time after it is set.
Severity pareto(std::function<void()>& hook) {
  const auto survival = [&hook](std::span<const double> x, std::span<double> sf) {
    if (hook) std::exchange(hook, nullptr)();
    for (std::size_t i = 0; i < x.size(); ++i) sf[i] = std::pow(1 + x[i] / 10, -3.0);
  };
  return Severity::from_distribution(survival, 1);
}

TEST_CASE("the wait for another thread's turn can be cancelled") {
  ProcessLock lock;
  while_paused(
      [&](const auto& pause) {
        const Options options;
        Job job(options);
        const ProcessLock::Turn turn(lock, job);
        pause();
      },
      [&] {
        const Options options{.progress = [](auto, auto) { return false; }};
        Job job(options, {});
        CHECK_THROWS_AS(ProcessLock::Turn(lock, job), Cancelled);
        CHECK(lock.held());
      });
  CHECK_FALSE(lock.held());
}

TEST_CASE("a callback that queries its own total gets an error, and spoils nothing") {
  std::function<void()> hook;
  const Model model(Tree::series(2), 1.0, 0.5);
  const Total total(model, pareto(hook));
  hook = [&] { (void)total.sf(1); };
  CHECK_THROWS_AS((void)total.sf(100), std::logic_error);
  CHECK(total.sf(100) == Total(model, pareto(hook)).sf(100));
}

#ifndef _WIN32

/// Whether `holds` is true in a forked child. One that hangs is ended after a minute.
template <class Predicate>
bool in_child(const Predicate& holds) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit([&]() noexcept { return holds() ? 0 : 1; }());
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

TEST_CASE("a forked child keeps a value that was at rest, and leaves alone one that was in use") {
  struct Cache {
    explicit Cache(std::atomic<int>& counter) : freed(counter) {}
    Cache(const Cache&) = delete;
    Cache& operator=(const Cache&) = delete;
    ~Cache() { ++freed; }

    std::atomic<int>& freed;
    int state = 0;
  };
  std::atomic<int> freed = 0;
  auto guarded = std::make_unique<Guarded<Cache>>();
  const auto use = [&](const auto& work) {
    const Options options;
    Job job(options);
    return guarded->use(job, [&] { return std::make_unique<Cache>(freed); }, work);
  };
  const auto state = [&] { return use([](const Cache& cache) { return cache.state; }); };
  while_paused(
      [&](const auto& pause) {
        use([&](Cache& cache) {
          cache.state = 1;
          pause();
          cache.state = 2;
        });
      },
      [&] {
        CHECK(in_child([&] { return state() == 0 && freed == 0; }));
        CHECK(in_child([&] {
          guarded.reset();
          return freed == 0;
        }));
      });
  CHECK(in_child([&] { return state() == 2; }));
}

TEST_CASE("a forked child can use a total and a severity that another thread was querying") {
  const Options options{.threads = 1};  // ThreadSanitizer allows no new thread in such a child.
  const auto answers = [&](const Total& total, const Severity& severity) {
    return std::vector{total.tail_value_at_risk(0.99, options), total.sf(5000, options),
                       total.pgf(0.5, options), severity.sf_with(std::vector{7.0}, options)[0]};
  };
  std::function<void()> hook;
  const Model model(Tree::series(2), 1.0, 0.5);
  const std::vector<double> expected = answers(Total(model, pareto(hook)), pareto(hook));
  const Severity severity = pareto(hook);
  const Total total(model, severity);
  while_paused(
      [&](const auto& pause) {
        hook = pause;
        (void)total.sf(5000, options);
      },
      [&] { CHECK(in_child([&] { return answers(total, severity) == expected; })); });
  CHECK(answers(total, severity) == expected);
}

#endif

}  // namespace
}  // namespace mpmrf::detail
