#include "occurrences/tree/tree_occurrences.hpp"

#include <array>
#include <numeric>

namespace mpmrf::detail {
namespace {

/// Points from `from` to beyond `to`, at least four, with eight in each octave.
std::vector<double> geometric(double from, double to) {
  std::vector<double> points;
  while (points.size() < 4 || points.back() <= to)
    points.push_back(from * std::exp2(static_cast<double>(points.size()) / 8));
  return points;
}

/// A rate between the i-th of the geometric points and the next. Its logarithm is nearly a line.
double between(std::span<const double> rates, std::size_t i, double past) {
  constexpr double kSteepFall = 1e-6;  // Over four points. A cubic would then overshoot.
  const std::size_t first = std::min(i - std::min<std::size_t>(i, 1), rates.size() - 4);
  if (rates[first + 3] < kSteepFall * rates[first] || rates[first] == 0)
    return rates[i + 1] > 0 ? rates[i] * std::pow(rates[i + 1] / rates[i], past) : 0;
  const double t = static_cast<double>(i - first) + past;
  const std::array lagrange{t * (t - 2) * (t - 3) / 2, -t * (t - 1) * (t - 3) / 2,
                            t * (t - 1) * (t - 2) / 6};
  double log = 0;
  for (std::size_t j = 0; j < 3; ++j)
    log += lagrange[j] * std::log(rates[first + j + 1] / rates[first]);
  return rates[first] * std::exp(log);
}

/// Points, and factors on a tail's values there that give its integral against a function's rise.
/// The tail is taken as a parabola in log y over each quarter of an octave.
template <class Function>
auto rule_for(double from, double to, const Function& function) {
  constexpr std::size_t kFine = 16;
  const auto panels = static_cast<std::size_t>(std::ceil(4 * std::log2(to / from)));
  std::vector<double> fine(kFine * panels + 1, from);
  for (std::size_t i = 1; i < fine.size(); ++i)
    fine[i] *= std::pow(to / from, static_cast<double>(i) / static_cast<double>(kFine * panels));
  const std::vector<double> values = function(fine);
  std::vector<double> points;
  for (std::size_t i = 0; i < fine.size(); i += kFine / 2) points.push_back(fine[i]);
  std::vector<double> factors(points.size());
  for (std::size_t i = 0; i + 1 < fine.size(); ++i) {
    const double t = (2 * static_cast<double>(i % kFine) + 1) / kFine - 1;
    const std::array lagrange{t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2};
    for (std::size_t j = 0; j < 3; ++j)
      factors[i / kFine * 2 + j] += lagrange[j] * (values[i + 1] - values[i]);
  }
  return std::pair(std::move(points), std::move(factors));
}

Need nearer(Need need) {
  need.highest = std::min(need.highest, need.guess_from);
  return need;
}

}  // namespace

std::vector<double> TreeOccurrences::singles(std::span<const double> y, Job& job) const {
  const std::vector<double> rates = layout().rates_by_mark();
  std::vector<double> sums(y.size());
  for (std::size_t mark = 0; mark < rates.size(); ++mark) {
    job.tick("occurrences", mark, rates.size(), 64);
    const std::vector<double> own = sf(mark, y, job);
    for (std::size_t i = 0; i < y.size(); ++i) sums[i] += rates[mark] * own[i];
  }
  return sums;
}

double TreeOccurrences::mismatch(const Sizes& near, Job& job) const {
  const double single = singles({&near.end, 1}, job)[0];
  return single > 0 ? std::min(std::abs(near.rate_beyond / single - 1), 1.0) : 1;
}

// The rest of an occurrence changes the rate above y by a part that falls as 1 / y.
Sizes TreeOccurrences::sizes(const Need& need, Job& job) {
  constexpr int kCellsPerPoint = 64;
  Sizes sizes = near_sizes(nearer(need), job);
  if (sizes.end > need.highest) return sizes;
  sizes.guessed_from = sizes.end;
  sizes.doubt += sizes.rate_beyond * mismatch(sizes, job);
  if (sizes.rate_beyond == 0) {
    sizes.end = 2 * need.highest;
    return sizes;
  }

  const std::vector<double> points = geometric(sizes.end, need.highest);
  std::vector<double>& known = far_singles_[sizes.end];
  if (known.size() < points.size()) {
    const std::vector<double> added = singles(std::span(points).subspan(known.size()), job);
    known.insert(known.end(), added.begin(), added.end());
  }
  std::vector<double> rates(known.begin(), known.begin() + std::ssize(points));
  const double more = rates[0] > 0 ? sizes.rate_beyond / rates[0] - 1 : 0;
  const auto factor = [&](double y) { return 1 + more * points[0] / y; };
  for (std::size_t i = 0; i < points.size(); ++i) rates[i] *= factor(points[i]);
  for (std::size_t i = 0; i + 1 < points.size() && sizes.rate_beyond > 0; ++i) {
    for (int cell = 1; cell <= kCellsPerPoint; ++cell) {
      const double past = static_cast<double>(cell) / kCellsPerPoint;
      const double to = points[i] * std::pow(points[i + 1] / points[i], past);
      const double rate = std::min(between(rates, i, past), sizes.rate_beyond);
      sizes.cells.push_back({sizes.end, to, sizes.rate_beyond - rate});
      sizes.end = to;
      sizes.rate_beyond = rate;
    }
  }
  sizes.end = points.back();
  sizes.excess_beyond = 0;
  for (std::size_t mark = 0; const double rate : layout().rates_by_mark()) {
    if (rate > 0) sizes.excess_beyond += rate * excess(mark, sizes.end, job) * factor(sizes.end);
    ++mark;
  }
  return sizes;
}

std::vector<double> TreeOccurrences::shares(const Weights& weights, Need need, double tolerance,
                                            Job& job) {
  // Past the last point, an occurrence adds `slope` times its size and a constant.
  const double last = weights.points.back();
  const double slope = weights.last_slope();
  need.highest = std::max(need.highest, last);
  const double allowed = tolerance * std::abs(weights.limited_mean(sizes(need, job)));

  // Only where the weight per unit still changes does it matter who else is in an occurrence.
  const auto doubt = [&](const Sizes& near) {
    const double y = near.end;
    const double change = y > last ? last * (weights.per_unit(last) - slope)
                                   : y * (weights.per_unit(2 * y) - weights.per_unit(y));
    // Single losses may match the rate by chance, and past the last point more are in doubt.
    const double least = (y > last ? 1e3 : 1) * tolerance;
    return near.rate_beyond * std::abs(change) * std::min(mismatch(near, job) + least, 1.0);
  };
  need = nearer(need);
  Sizes near = near_sizes(need, job);
  while (near.end > need.highest && doubt(near) > allowed) {
    need.highest = near.end;
    near = near_sizes(need, job);
  }
  auto [shares, cut] = near_shares(weights, need, near.end, job);

  // What each single loss beyond the end adds to that.
  const double frozen = weights.per_unit(near.end);
  const double top = std::max(last, cut);
  const auto [points, factors] = rule_for(near.end, top, [&](std::span<const double> y) {
    std::vector<double> adds = weights.per_unit(y);
    for (std::size_t i = 0; i < y.size(); ++i)
      adds[i] = y[i] * adds[i] - frozen * std::min(y[i], cut);
    return adds;
  });
  std::vector<double> by_mark = layout().rates_by_mark();
  for (std::size_t mark = 0; mark < by_mark.size(); ++mark) {
    job.tick("occurrences", mark, by_mark.size(), 64);
    if (by_mark[mark] == 0) continue;
    by_mark[mark] =
        std::inner_product(factors.begin(), factors.end(), sf(mark, points, job).begin(),
                           slope == 0 ? 0 : slope * excess(mark, top, job));
  }
  for (std::size_t p = 0; p < shares.size(); ++p) {
    const double lam = layout().lam[p];
    shares[p] = lam > 0 ? shares[p] + lam * by_mark[layout().vertices[p].mark] : 0;
  }
  return layout().by_vertex(shares);
}

}  // namespace mpmrf::detail
