#include "occurrences/tree/size_window.hpp"

#include <bit>
#include <iterator>
#include <numeric>
#include <ranges>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kPeriod = 2.5;  // In tops.
/// The damping makes what wraps round the period so many times smaller than the tolerance.
constexpr double kWrapMargin = 300;
/// The error is judged against a series with this part of the terms, whose gap is half the usual.
constexpr double kCheckedPart = 0.875;
/// In units of its rounding error: a rate below the first is unsound, a gap below the second is no
/// ripple, and an error below the third does not make a node rough.
constexpr double kSoundNoises = 100;
constexpr double kRippleNoises = 6;
constexpr double kRoughNoises = 30;

/// A line between two nodes errs by the square of their spacing, and the FFT over the period needs
/// over two nodes for each term.
Index nodes_below_window(Index terms, double rtol) {
  const double least = std::max(10 / std::sqrt(rtol), 0.3 * as_real(terms));
  return static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(least)));
}

Index nodes_in_period(Index below_window) {
  return static_cast<Index>(kPeriod * SizeWindow::kRatio * as_real(below_window));
}

TailSeries series_of(const OnContour& values, Job& job) {
  auto transform = tabulated(values.exponent.size(), "occurrences", job, [&](std::size_t k) {
    return -values.exponent[k] / values.contour.at(static_cast<Index>(k));
  });
  return {values.contour, 0, std::move(transform), values.mean, {}, Filter::flat, job};
}

/// The mean of the weight per unit between each two of the evenly spaced nodes.
std::vector<double> cell_means(const Weights& weights, std::span<const double> nodes) {
  const auto from = std::ranges::upper_bound(weights.points, nodes.front());
  const auto to = std::ranges::lower_bound(from, weights.points.end(), nodes.back());
  std::vector<double> all;
  std::ranges::set_union(nodes, std::span(from, to), std::back_inserter(all));
  const std::vector<double> values = weights.per_unit(all);
  std::vector<double> means(nodes.size() - 1);
  for (std::size_t i = 0, cell = 0; i + 1 < all.size(); ++i) {
    cell += all[i] >= nodes[cell + 1] ? 1 : 0;
    const double part = (all[i + 1] - all[i]) / (nodes[cell + 1] - nodes[cell]);
    means[cell] += part * (values[i] + values[i + 1]) / 2;
  }
  return means;
}

}  // namespace

SizeWindow::SizeWindow(const SteplessTree& tree, double top, Index terms, double rtol, Job& job)
    : tree_(tree),
      top_(top),
      rtol_(rtol),
      first_(nodes_below_window(terms, rtol)),
      values_(tree.on({std::log(kWrapMargin / rtol) / (kPeriod * top), kPeriod * top, terms}, job)),
      series_(series_of(values_, job)) {
  job.require_memory(400 * as_real(first_), "the sizes of occurrences", "give a larger rtol");
  const Contour& contour = values_.contour;
  rates_ = rates_without(0, job);
  const std::vector<double> gaps = rates_without(kCheckedPart, job);

  double squares = 0;
  for (Index k = 0; k < terms; ++k) squares += std::norm(series_.transform(k));
  const double rounding = 4 * kEpsilon * std::sqrt(squares) / cut();
  double ripple = 0;  // The largest from a node on.
  std::vector<bool> rough(rates_.size());
  sound_nodes_ = std::ssize(rates_);
  for (Index i = std::ssize(rates_) - 1; i >= 0; --i) {
    const double noise = rounding * std::exp(contour.damping * node(i));
    const double error = 2 * kGapsPerError * std::abs(gaps[i]);
    rough[i] = error > rtol / 4 * std::abs(rates_[i]) + kRoughNoises * noise;
    ripple = std::max(ripple, 2 * std::abs(gaps[i]) - kRippleNoises * noise);
    if (std::abs(rates_[i]) + ripple < kSoundNoises * noise && sound_nodes_ == i + 1) {
      sound_nodes_ = i;
      noise_ = noise;
    }
  }
  remove_ripples(rough);
  joins_ = joins_at(0, gaps) && joins_at(std::ssize(rates_) - 1, gaps);
}

// Two windows blur an atom differently, so what they pass across their common end is lost. A
// levelled run passes on what lies at its other end.
bool SizeWindow::joins_at(Index end, std::span<const double> gaps) const {
  if (end >= sound_nodes_ || smooth(node(end), node(end))) return true;
  const auto level = [&](Index i) {
    return i >= 0 && i < sound_nodes_ && std::abs(rates_[i] - rates_[end]) < 1e-12 * rates_[end];
  };
  Range run{end, end + 1};
  while (level(run.begin - 1)) --run.begin;
  while (level(run.end)) ++run.end;
  const Range near = overlap({run.begin - margin(), run.end + margin()}, {0, sound_nodes_});
  double gap = 0;
  for (Index i = near.begin; i < near.end; ++i) gap = std::max(gap, std::abs(gaps[i]));
  const double lost = 2 * kGapsPerError * gap * blur() / kBlurNats;
  const double from = node(run.begin) - 4 * blur();
  return lost <= rtol_ / 2 * (std::abs(rates_[node_at(from)]) + 10 * gap) * node(end);
}

// The gaps pass through 0, so a stretch goes on for half a blur past its last rough node.
void SizeWindow::remove_ripples(const std::vector<bool>& rough) {
  std::vector<Range> stretches;
  for (Index i = 0; i < sound_nodes_; ++i) {
    if (!rough[i]) continue;
    if (stretches.empty() || stretches.back().end < i - margin())
      stretches.push_back({std::max<Index>(i - margin(), 0), 0});
    stretches.back().end = std::min(i + margin() + 1, sound_nodes_);
  }
  for (const Range stretch : stretches)
    ripples_.emplace_back(std::span(rates_).first(as_size(sound_nodes_)), stretch);
}

bool SizeWindow::smooth(double from, double to) const {
  return std::ranges::none_of(ripples_, [&](const Ripples& own) {
    const auto [first, end] = own.stretch();
    return (first == 0 || node(first) <= to) && (end == std::ssize(rates_) || node(end) >= from);
  });
}

Index SizeWindow::node_at(double y) const {
  const double nodes = std::clamp(y / spacing() + 1e-6, as_real(first_), kRatio * as_real(first_));
  return static_cast<Index>(nodes) - first_;
}

// A policy's limit often equals a layer's attachment, and must not spill into the layer.
std::optional<double> SizeWindow::knot_at(Index node, std::span<const double> knots) const {
  if (smooth()) return std::nullopt;
  const double middle = this->node(node) + spacing() / 2;
  const double reach = blur() / 4;  // Past the main lobe.
  const auto knot = std::ranges::lower_bound(knots, middle - reach);
  if (knot == knots.end() || *knot >= middle + reach || smooth(*knot, *knot)) return std::nullopt;
  return *knot;
}

/// The factor that makes the line between two nodes enclose the area that the curve does.
Complex SizeWindow::for_nodes(Complex z) const {
  return 1.0 - z * z * (spacing() * spacing() / 12);
}

/// The rates at the nodes, less those from a series of this part of the terms.
std::vector<double> SizeWindow::rates_without(double part, Job& job) const {
  const Index length = nodes_in_period(first_);
  auto x = zeros<double>(as_size(length), job);
  for (Index k = 0; k < values_.contour.count; ++k) {
    job.tick("occurrences", k, values_.contour.count);
    const double weight = series_.weight(k) - (part > 0 ? series_.flat_weight(k, part) : 0);
    const Complex term = series_.transform(k) * for_nodes(values_.contour.at(k)) *
                         (weight * as_real(length) / (k == 0 ? 1 : 2));
    x[2 * k] = term.real();
    x[2 * k + 1] = k == 0 ? 0 : term.imag();
  }
  RealTransform(length).inverse(x, job);
  const auto nodes = static_cast<std::size_t>((kRatio - 1) * as_real(first_)) + 1;
  return tabulated(nodes, "occurrences", job, [&](std::size_t i) {
    return x[as_size(first_) + i] * std::exp(values_.contour.damping * node(static_cast<Index>(i)));
  });
}

double SizeWindow::integral_of_excess(double y) const {
  return accurate_sum(values_.contour.count, [&](Index k) {
    const Complex z = values_.contour.at(k);
    return (series_.weight(k) * series_.wave(k, y) * (mean() - series_.transform(k)) / (z * z))
        .real();
  });
}

const std::vector<double>& SizeWindow::lost(Job& job) {
  if (lost_.empty()) lost_ = tree_.excesses(cut(), job);
  return lost_;
}

/// The least part of the terms that keeps the rates within `rtol`. Shares may be further off.
double SizeWindow::part_for_shares(Job& job) const {
  for (const double part : {0.5, 0.625, 0.75}) {
    if (!smooth()) break;
    const std::vector<double> gaps = rates_without(part, job);
    const auto close = [&](Index i) { return std::abs(gaps[i]) <= rtol_ * rates_[i]; };
    if (std::ranges::all_of(std::views::iota(Index{0}, sound_nodes_), close)) return part;
  }
  return 1;
}

// The weight is a sum of steps, and each step takes the vertex's losses in the occurrences above
// it.
std::vector<double> SizeWindow::shares(const Weights& weights, std::span<const double> knots,
                                       double end, bool lowest, Job& job) const {
  const Contour& contour = values_.contour;
  const auto nodes = tabulated(as_size(node_at(end) + 1), "occurrences", job,
                               [&](std::size_t i) { return node(static_cast<Index>(i)); });
  std::vector<double> rises = cell_means(weights, nodes);
  for (Index i = 0; i < std::ssize(rises); ++i) {
    if (const auto knot = knot_at(i, knots)) rises[i] = weights.per_unit(*knot);
  }
  rises.push_back(weights.per_unit(nodes.back()));
  std::adjacent_difference(rises.begin(), rises.end(), rises.begin());
  const double start = lowest ? weights.per_unit(0.0) : 0;
  const double slope = lowest ? (weights.per_unit(nodes[0]) - start) / nodes[0] : 0;
  rises[0] -= weights.per_unit(nodes[0]);
  for (const Ripples& own : ripples_) {
    if (own.stretch().end <= std::ssize(rises)) own.transpose(rises, rates_);
  }

  auto steps = zeros<double>(as_size(nodes_in_period(first_)), job);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    steps[as_size(first_) + i] = rises[i] * std::exp(contour.damping * nodes[i]);
  RealTransform(std::ssize(steps)).forward(steps, job);
  steps[1] = 0;
  const double part = part_for_shares(job);
  double of_mean = start;
  const auto terms = tabulated(
      static_cast<std::size_t>(part * as_real(contour.count)), "occurrences", job,
      [&](std::size_t place) {
        const auto k = static_cast<Index>(place);
        const Complex z = contour.at(k);
        const Complex below = lowest ? slope * std::exp(z * nodes[0]) / z : 0;
        const Complex term = series_.flat_weight(k, part) *
                             (Complex(steps[2 * k], -steps[2 * k + 1]) * for_nodes(z) + below) / z;
        of_mean += term.real();
        return term;
      });

  std::vector<double> means;
  std::vector<double> shares =
      tree_.differentiate(values_, {&terms, 1}, false, means, job)[0].share;
  const Layout& layout = tree_.layout();
  for (std::size_t p = 0; p < shares.size(); ++p)
    shares[p] = of_mean * layout.lam[p] * means[layout.vertices[p].mark] - shares[p];
  return shares;
}

}  // namespace mpmrf::detail
