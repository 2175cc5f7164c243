// What a host program relies on. These also take the sanitizers and the emulated processors through
// each method of the total.
#include <doctest/doctest.h>

#include <cfenv>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <future>
#include <limits>
#include <numeric>
#include <span>
#include <string_view>
#include <thread>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

using namespace std::chrono_literals;

Severity pareto() {
  const auto survival = [](std::span<const double> x, std::span<double> sf) {
    for (std::size_t i = 0; i < x.size(); ++i) sf[i] = std::pow(1 + x[i] / 10, -3.0);
  };
  return Severity::from_distribution(survival, 1);
}

/// Few events and many, on short and long trees, with no loss, a small one and an unlimited one.
std::vector<Total> new_totals() {
  const Model small(Tree::kary(3, 2), 1.0, 0.6);
  return {Total(small),
          Total(Model(Tree::series(600), 0.5, 0.8)),
          Total(Model(Tree::random(6000, 1), 1.0, 0.3)),
          Total(Model(Tree::star(20), 1e6, 0.5)),
          Total(small, Severity({0.1, 0.5, 0, 0.4}, 250)),
          Total(small, pareto())};
}

std::vector<double> answers(const Total& total, const Options& options) {
  std::vector<double> values = total.tvar_contributions(0.99, options);
  const double far = total.isf(1e-4, options);
  values.insert(values.end(), {far, total.sf(far, options), total.stop_loss(far, options),
                               total.conditional_means(far, options).back(),
                               total.tvar_sensitivities(0.9, options).alpha.back(),
                               total.rvs(20, 1, 0, options).back()});
  return values;
}

TEST_CASE("each method's pmf has the exact moments, and its shares add up") {
  const std::vector<Total> totals = new_totals();
  for (const Total& total : totals) {
    const std::vector<double> shares = total.tvar_contributions(0.99);
    CHECK(std::reduce(shares.begin(), shares.end()) ==
          doctest::Approx(total.tail_value_at_risk(0.99)).epsilon(1e-8));
  }
  for (const Total& total : std::span(totals).first(totals.size() - 1)) {
    const double first = total.ppf(1e-15);
    std::vector<double> x(std::lround((total.isf(1e-15) - first) / total.step()));
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = first + static_cast<double>(i) * total.step();
    const std::vector<double> pmf = total.pmf(x);
    double variance = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      variance += pmf[i] * std::pow(x[i] - total.mean(), 2);
    CHECK(std::reduce(pmf.begin(), pmf.end()) == doctest::Approx(1).epsilon(1e-9));
    CHECK(variance == doctest::Approx(total.var()).epsilon(1e-8));
  }
}

TEST_CASE("threads that share a total get the bits that one thread gets alone") {
  const std::vector<Total> alone = new_totals();
  const std::vector<Total> shared = new_totals();
  for (std::size_t i = 0; i < shared.size(); ++i) {
    std::vector<std::future<std::vector<double>>> results;
    for (const unsigned threads : {2U, 3U, 4U}) {
      results.push_back(
          std::async(std::launch::async, answers, shared[i], Options{.threads = threads}));
    }
    const std::vector<double> expected = answers(alone[i], {.threads = 1});
    for (auto& result : results) CHECK(result.get() == expected);
  }
}

TEST_CASE("threads can share a model and a severity") {
  const Model model(Tree::random(40, 2), 0.4, 0.5);
  const Severity severity = pareto();
  const auto work = [&] {
    const Options options{.threads = 2};
    const std::vector<std::int64_t> rows = model.rvs(4000, 1, 0, options);
    const std::vector<double> counts(rows.begin(), rows.end());
    return std::vector{model.logpmf(rows, options).back(), model.cov(options)[1],
                       fit(counts, model.size(), {}, options).loglik,
                       Total(model, severity).sf(5000, options)};
  };
  auto other = std::async(std::launch::async, work);
  const std::vector<double> own = work();
  CHECK(other.get() == own);
}

TEST_CASE("the floating-point mode is left as it was found") {
  for (const int mode : {FE_TONEAREST, FE_DOWNWARD}) {
    std::fesetround(mode);
    for (const Total& total : new_totals()) CHECK(total.tvar_contributions(0.99).front() > 0);
    const int found = std::fegetround();
    std::fesetround(FE_TONEAREST);
    CHECK(found == mode);
    const volatile double tiny = std::numeric_limits<double>::min();
    CHECK(tiny / 4 > 0);
  }
}

TEST_CASE("a cancelled or refused query leaves the total usable") {
  const Model model(Tree::random(6000, 3), 1.0, 0.5);
  const Total total(model);
  const auto refuse = [](std::string_view, double) { return false; };
  // No query here is sure to last until a first report, but this sample is.
  CHECK_THROWS_AS((void)total.rvs(1'000'000, 1, 0, {.progress = refuse}), Cancelled);
  CHECK_THROWS_AS((void)total.tvar_contributions(0.99, {.max_memory = 10'000}), LimitError);
  CHECK(total.tvar_contributions(0.99) == Total(model).tvar_contributions(0.99));
}

TEST_CASE("a query cancelled halfway through a severity's tail can be repeated") {
  bool slow = false;
  const auto survival = [&](std::span<const double> x, std::span<double> sf) {
    if (slow) std::this_thread::sleep_for(60ms);
    for (std::size_t i = 0; i < x.size(); ++i) sf[i] = std::pow(1 + x[i] / 10, -3.0);
  };
  const Model model(Tree::series(2), 1.0, 0.5);
  const Total total(model, Severity::from_distribution(survival, 1));
  slow = true;
  CHECK_THROWS_AS((void)total.sf(13'000, {.progress = [](auto, auto) { return false; }}),
                  Cancelled);
  slow = false;
  CHECK(total.sf(13'000) == Total(model, pareto()).sf(13'000));
}

}  // namespace
}  // namespace mpmrf
