#include "occurrences/sizes.hpp"

#include <array>
#include <iterator>
#include <ranges>

#include "numeric/masses.hpp"

namespace mpmrf::detail {
namespace {

/// The place of each of some ascending sizes among the points.
class Walk {
 public:
  /// A size within this part of a point lies on it.
  static constexpr double kRounding = 1e-14;

  explicit Walk(std::span<const double> points) : points_(points) {}

  Place operator()(double size) {
    const double rounding = kRounding * size;
    while (next() <= size + rounding) ++at_;
    const double past = size - points_[at_];
    return {at_, past > rounding ? past / (next() - points_[at_]) : 0};
  }
  /// The next point above the last size.
  [[nodiscard]] double next() const {
    return at_ + 1 < std::ssize(points_) ? points_[at_ + 1] : kInfinity;
  }

 private:
  std::span<const double> points_;
  Index at_ = 0;
};

/// Drops the cells that end by a size, passes on the atoms among them, and gives the next edge.
double next_edge(std::span<const Sizes::Cell>& cells, double size,
                 std::vector<Sizes::Cell>& atoms) {
  for (; !cells.empty() && cells[0].to <= size; cells = cells.subspan(1)) {
    if (cells[0].from == cells[0].to) atoms.push_back(cells[0]);
  }
  if (cells.empty()) return kInfinity;
  return cells[0].from > size ? cells[0].from : cells[0].to;
}

}  // namespace

std::vector<double> Sizes::at(std::span<const double> points) const {
  std::vector<double> rates(points.size());
  Walk walk(points);
  for (auto cell = cells.begin(); cell != cells.end();) {
    // The cells that lie between the same two points count together, at their mean.
    const double start = cell->from;
    walk(start);
    const double end_of_run = walk.next() * (1 - 2 * Walk::kRounding);
    double rate = 0;
    double moment = 0;
    const auto first = cell;
    for (; cell != cells.end() && cell->to < end_of_run; ++cell) {
      rate += cell->rate;
      moment += cell->rate * ((cell->from - start) + (cell->to - start));
    }
    if (rate > 0) walk(start + moment / (2 * rate)).add(rate, rates);
    if (cell != first) continue;

    const auto [from, to, own] = *cell++;
    if (from == to) walk(from).add(own, rates);
    for (double low = from; low < to;) {
      walk(low);
      const double high = std::min(to, walk.next());
      walk(low + (high - low) / 2).add(own * ((high - low) / (to - from)), rates);
      low = high;
    }
  }
  rates.back() += rate_beyond;
  return rates;
}

double Sizes::above(double y) const {
  double sum = rate_beyond;
  for (const auto [from, to, rate] : cells | std::views::reverse) {
    if (to <= y) break;
    sum += from >= y ? rate : rate * (to - y) / (to - from);
  }
  return sum;
}

double Sizes::excess(double y) const {
  double sum = excess_beyond + rate_beyond * (end - y);
  for (const auto [from, to, rate] : cells | std::views::reverse) {
    if (to <= y) break;
    sum += rate * (from >= y ? (from + to) / 2 - y : (to - y) * (to - y) / (2 * (to - from)));
  }
  return sum;
}

double Sizes::size_at(double rate) const {
  double sum = rate_beyond;
  for (const auto [from, to, own] : cells | std::views::reverse) {
    if (sum + own > rate) return to - (to - from) * (rate - sum) / own;
    sum += own;
  }
  return 0;
}

// Each step takes what lies before the next edge of either, so that no two cells overlap.
Sizes Sizes::plus(const Sizes& other) const {
  const double last = std::min(end, other.end);
  Sizes sum{{},
            last,
            above(last) + other.above(last),
            excess(last) + other.excess(last),
            std::min(guessed_from, other.guessed_from),
            doubt + other.doubt,
            std::max(slack, other.slack)};
  std::array<std::span<const Cell>, 2> left{cells, other.cells};
  for (double at = 0;;) {
    double next = last;
    for (std::span<const Cell>& own : left) next = std::min(next, next_edge(own, at, sum.cells));
    if (at == last) return sum;
    double rate = 0;
    for (const std::span<const Cell> own : left) {
      if (!own.empty() && own[0].from <= at)
        rate += own[0].rate * ((next - at) / (own[0].to - own[0].from));
    }
    if (rate > 0) sum.cells.push_back({at, next, rate});
    at = next;
  }
}

void Weights::add(const Weights& other, double factor) {
  Weights sum{.amounts = amounts, .points = {}, .of_plain = {}, .of_pooled = {}};
  std::ranges::set_union(points, other.points, std::back_inserter(sum.points));
  Walk here(points);
  Walk there(other.points);
  for (const double size : sum.points) {
    const Place own = here(size);
    const Place its = there(size);
    sum.of_plain.push_back(own.read(of_plain) + factor * its.read(other.of_plain));
    sum.of_pooled.push_back(own.read(of_pooled) + factor * its.read(other.of_pooled));
  }
  *this = std::move(sum);
}

std::vector<double> Weights::per_unit(std::span<const double> sizes) const {
  std::vector<double> values(sizes.size());
  Walk walk(points);
  std::ranges::transform(sizes, values.begin(), [&](double size) {
    const double y = std::min(size, points.back());
    const Place place = walk(y);
    const double within = amounts.plain.ratio(y) * place.read(of_plain) +
                          amounts.pooled.ratio(y) * place.read(of_pooled);
    return size > y ? within * (y / size) + last_slope() * ((size - y) / size) : within;
  });
  return values;
}

std::vector<double> Weights::terms(const Sizes& sizes) const {
  std::vector<double> adds = sizes.at(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    adds[i] *= amounts.plain(points[i]) * of_plain[i] + amounts.pooled(points[i]) * of_pooled[i];
  return adds;
}

double Weights::mean(const Sizes& sizes) const {
  return limited_mean(sizes) + (last_slope() == 0 ? 0 : last_slope() * sizes.excess(points.back()));
}

}  // namespace mpmrf::detail
