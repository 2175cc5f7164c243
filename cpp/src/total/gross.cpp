#include "total/gross.hpp"

#include <algorithm>
#include <utility>

#include "clusters/stepless_tree.hpp"
#include "runtime/text.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {

// Losses that are a few multiples of one amount make a total that is all atoms. Their own lattice
// gives it exactly, unless so many events blur it beyond the tolerance anyway.
Gross::Gross(Model of, std::span<const Severity> given, double tolerance, Job& job)
    : model(std::move(of)),
      rtol(tolerance),
      in_money(!given.empty()),
      has_step(std::ranges::all_of(given, [](const Severity& x) { return x.step() > 0; })) {
  require(rtol >= 1e-7 && rtol <= 0.1, "rtol", rtol, "between 1e-7 and 0.1");
  if (has_step) {
    severities.assign(given.begin(), given.end());
    return;
  }
  SteplessMarks marks(given, job);
  severities = marks.on_own_lattice();
  if (!severities.empty()) {
    double mean = 0;
    for (std::size_t v = 0; v < model.size(); ++v)
      mean += model.lam()[v] * severities[v % severities.size()].mean();
    if (mean * std::max(rtol, 1e-6) < 10 * severities[0].step()) return;
    severities = {};
  }
  stepless = std::make_shared<SteplessTree>(model, std::move(marks), rtol, job);
}

bool Gross::lacks_variance() const {
  for (std::size_t i = 0; i < model.size() && in_money; ++i) {
    if (stepless) {
      const Layout& layout = stepless->layout();
      const SteplessLoss& loss = *stepless->losses()[layout.vertices[i].mark];
      if (layout.lam[i] > 0 && std::isinf(loss.moments().square)) return true;
    } else if (model.lam()[i] > 0 && std::isinf(severities[i % severities.size()].var())) {
      return true;
    }
  }
  return false;
}

Occurrences::Outline Gross::outline(Job& job) const {
  return with_occurrences(job, [](const Occurrences& own) { return own.outline(); });
}

Sizes Gross::sizes(const Detail& detail, Job& job) const {
  return with_occurrences(job, [&](Occurrences& own) { return own.sizes(detail, job); });
}

double Gross::rate_above(double size, Job& job) const {
  if (size > 1e100) return 0;
  if (size < 1e-100) return outline(job).rate;
  if (const double step = outline(job).step; step > 0) {
    size = (std::floor(in_steps(size, step)) + 0.5) * step;
    return sizes({.lowest = size, .highest = size, .exact = true}, job).above(size);
  }
  // An atom at the size itself is not above it. It shows as a density that grows as the blur falls.
  const double low = size * (1 - rtol / 2);
  const double high = size * (1 + rtol / 2);
  const auto near = [&](const Sizes& own) { return own.above(low) - own.above(high); };
  const auto within = [&](double blur) {
    return sizes({.lowest = low, .highest = high, .foci = {{size, size, blur * size}}}, job);
  };
  for (Sizes coarse = within(1);;) {
    if (coarse.blur < 3 * rtol) return coarse.above(coarse.blur > 0 ? high : size);
    Sizes fine = within(coarse.blur / 3);
    const double rate = fine.above(size);
    const double slack = rtol / 2 * rate + coarse.doubt + fine.doubt + 1e-13;
    const double atom =
        std::max((near(fine) - 2 * near(coarse)) * fine.blur / rtol, near(fine) / 100);
    if (fine.blur >= 3 * rtol && fine.blur < 0.01 && atom <= slack &&
        rate >= coarse.above(high) - slack && rate <= coarse.above(low) + slack)
      return rate;
    coarse = std::move(fine);
  }
}

}  // namespace mpmrf::detail
