#include "law/fourier/cumulants.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpmrf::detail {

Cumulants::Cumulants(const ClusterSum& sum)
    : sum_(sum), unit_(std::ldexp(1, std::ilogb(std::min(4 / sum.deviation, 4.0)))) {}

const Cumulant& Cumulants::at(double tilt, Job& job) {
  if (const auto found = known_.find(tilt); found != known_.end()) return found->second;
  job.checkpoint("tilting", 0);
  const auto [u, slope] = sum_.exponent.at(tilt);
  const ClusterCount& count = sum_.count;
  const Cumulant own{tilt, count.log_pgf(u), count.log_slope(u) * slope * (1 + kLead * count.b), u};
  const Cumulant overflow{tilt, kInfinity, std::copysign(kInfinity, tilt)};
  return known_[tilt] = std::isfinite(own.value + own.mean) ? own : overflow;
}

template <class Past, class Stop>
Cumulants::Bracket Cumulants::search(double side, double width, const Past& past, const Stop& stop,
                                     Job& job) {
  constexpr int kMostSteps = 100;
  Cumulant inner = at(0, job);
  Cumulant outer = at(side * unit_, job);
  for (int step = 0; step < kMostSteps && !stop(inner) && !stop(outer); ++step) {
    if (std::isfinite(outer.value) && !past(outer)) {
      inner = std::exchange(outer, at(2 * outer.tilt, job));
    } else if ((outer.tilt - inner.tilt) * (outer.mean - inner.mean) <= width) {
      return {inner, outer, true};
    } else if (std::abs(outer.tilt - inner.tilt) < 0x1p-40 * std::abs(outer.tilt)) {
      break;
    } else {
      const Cumulant middle = at((inner.tilt + outer.tilt) / 2, job);
      (!std::isfinite(middle.value) || past(middle) ? outer : inner) = middle;
    }
  }
  return {inner, outer, false};
}

Cumulants::Bracket Cumulants::bracket(double x, double width, double hopeless, Job& job) {
  const double side = x < at(0, job).mean ? -1 : 1;
  const auto past = [&](const Cumulant& c) { return (c.mean - x) * side > 0; };
  return search(
      side, width, past, [&](const Cumulant& c) { return c.chernoff(x) < hopeless; }, job);
}

Cumulant Cumulants::saddle(double side, double depth, Job& job) {
  constexpr double kWidth = 16;
  const auto past = [&](const Cumulant& c) { return c.chernoff(c.mean) < depth; };
  const Bracket found =
      search(side, kWidth, past, [](const Cumulant& c) { return c.mean < 0.5 && c.tilt < 0; }, job);
  return std::isfinite(found.outer.value) ? found.outer : found.inner;
}

// Every other tilt gives a certain edge, by Chernoff's bound; this looks for a near one.
double Cumulants::edge(const Cumulant& centre, double direction, Job& job) {
  const auto distance = [&](double step) {
    const double value = at(centre.tilt + direction * step, job).value;
    return (value - centre.value + kNegligibleNats) / step - direction * centre.mean;
  };
  double step = std::max(2 * unit_, std::ldexp(0.5, std::ilogb(std::min(centre.tilt, -unit_))));
  double best = distance(step);
  for (const double factor : {0.5, 2.0}) {
    for (; step > 0x1p-60 && step < 64; step *= factor) {
      const double next = distance(step * factor);
      if (std::isfinite(best) ? next > 0.98 * best : factor > 1) break;
      best = next;
    }
  }
  // Below a pole the best step is nearly all the way to it.
  for (double more = step / 2; direction > 0 && !sum_.count.splits() && more > step / 8;
       more /= 2) {
    if (const double next = distance(step + more); next < best) {
      best = next;
      step += more;
    }
  }
  return centre.mean + direction * best;
}

Window Cumulants::window(const Cumulant& centre, Job& job) {
  const auto point = [](double x) {
    return static_cast<Index>(std::clamp(x, 0.0, as_real(kLastPoint)));
  };
  return {{point(edge(centre, -1, job)), point(edge(centre, 1, job) + 2)}, kNegligibleNats};
}

}  // namespace mpmrf::detail
