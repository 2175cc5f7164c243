#include "clusters/occurrences/size_window.hpp"

#include <bit>
#include <iterator>
#include <numeric>
#include <ranges>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kStage = "occurrences";
constexpr double kPeriod = 2.5;  // In tops.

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

/// The runs of rates whose means never rise.
std::vector<Range> rising_runs(std::span<const double> rates) {
  std::vector<std::pair<Range, double>> runs;  // With their means.
  for (Index i = 0; i < std::ssize(rates); ++i) {
    Range run{i, i + 1};
    double mean = rates[i];
    for (; !runs.empty() && runs.back().second < mean; runs.pop_back()) {
      const auto [before, its_mean] = runs.back();
      run.begin = before.begin;
      mean += (its_mean - mean) * as_real(before.size()) / as_real(run.size());
    }
    runs.emplace_back(run, mean);
  }
  std::vector<Range> rising;
  for (const auto& [run, mean] : runs) {
    if (run.size() > 1) rising.push_back(run);
  }
  return rising;
}

}  // namespace

SizeWindow::SizeWindow(const SteplessTree& tree, double top, Index terms, double rtol, Job& job)
    : tree_(tree),
      top_(top),
      rtol_(rtol),
      first_(static_cast<Index>(std::bit_ceil(
          static_cast<std::uint64_t>(std::max(10 / std::sqrt(rtol), 0.3 * as_real(terms)))))),
      values_(tree.on({std::log(300 / rtol) / (kPeriod * top), kPeriod * top, terms}, job)) {
  job.require_memory(400 * as_real(first_), "the sizes of occurrences", "give a larger rtol");
  const Contour& contour = values_.contour;
  rates_ = rates_without(0, job);
  const std::vector<double> gaps = rates_without(0.875, job);

  double squares = 0;
  for (Index k = 0; k < terms; ++k) squares += std::norm(values_.exponent[k] / contour.at(k));
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * std::sqrt(squares) / cut();
  double ripple = 0;  // The largest from a node on.
  sound_nodes_ = std::ssize(rates_);
  for (Index i = std::ssize(rates_) - 1; i >= 0; --i) {
    const double noise = rounding * std::exp(contour.damping * node(i));
    const double error = 2 * kGapsPerError * std::abs(gaps[i]);  // The gap is half the usual.
    smooth_ = smooth_ && error <= rtol / 4 * rates_[i] + 30 * noise;
    ripple = std::max(ripple, 2 * std::abs(gaps[i]) - 6 * noise);
    if (std::abs(rates_[i]) + ripple < 100 * noise && sound_nodes_ == i + 1) {
      sound_nodes_ = i;
      noise_ = noise;
    }
  }
  ripples_ = rising_runs(std::span(rates_).first(as_size(sound_nodes_)));
  level(rates_);
}

// This map is its own transpose, so it serves the rates and the weights on them alike.
void SizeWindow::level(std::span<double> by_node) const {
  for (const Range run : ripples_) {
    if (run.end > std::ssize(by_node)) return;
    const auto part = by_node.subspan(as_size(run.begin), as_size(run.size()));
    std::ranges::fill(part, accurate_sum(part) / as_real(run.size()));
  }
}

Index SizeWindow::node_at(double y) const {
  const double nodes = std::clamp(y / spacing() + 1e-6, as_real(first_), as_real(5 * first_));
  return static_cast<Index>(nodes) - first_;
}

double SizeWindow::blur() const {
  return kBlurNats / values_.contour.at(values_.contour.count).imag();
}

/// With the factor of the inversion, for a series of this part of the terms.
double SizeWindow::filter(Index k, double part) const {
  return (k == 0 ? 1 : 2) / cut() * flat_filter(as_real(k) / as_real(values_.contour.count) / part);
}

/// The factor that makes the line between two nodes enclose the area that the curve does.
Complex SizeWindow::for_nodes(Complex z) const {
  return 1.0 - z * z * (spacing() * spacing() / 12);
}

/// The rates at the nodes, less those from a series of this part of the terms.
std::vector<double> SizeWindow::rates_without(double part, Job& job) const {
  const Index length = 25 * first_ / 2;
  auto x = zeros<double>(as_size(length), job);
  for (Index k = 0; k < values_.contour.count; ++k) {
    job.tick(kStage, k, values_.contour.count);
    const Complex z = values_.contour.at(k);
    const double factor = (filter(k) - (part > 0 ? filter(k, part) : 0)) * as_real(length);
    const Complex term = -values_.exponent[k] / z * for_nodes(z) * (k == 0 ? factor : factor / 2);
    x[2 * k] = term.real();
    x[2 * k + 1] = k == 0 ? 0 : term.imag();
  }
  RealTransform(length).inverse(x, job);
  return tabulated(as_size(4 * first_ + 1), kStage, job, [&](std::size_t i) {
    return x[as_size(first_) + i] * std::exp(values_.contour.damping * node(static_cast<Index>(i)));
  });
}

std::pair<double, double> SizeWindow::excess(double y) const {
  std::pair<double, double> sums;
  for (Index k = values_.contour.count - 1; k >= 0; --k) {
    const Complex z = values_.contour.at(k);
    const Complex term = filter(k) * std::exp(z * y) * (mean() + values_.exponent[k] / z) / z;
    sums.first += term.real();
    sums.second += (term / z).real();
  }
  return sums;
}

const std::vector<double>& SizeWindow::lost(Job& job) {
  if (lost_.empty()) lost_ = tree_.excesses(cut(), job);
  return lost_;
}

/// The least part of the terms that keeps the rates within `rtol`. Shares may be further off.
double SizeWindow::part_for_shares(Job& job) const {
  for (const double part : {0.5, 0.625, 0.75}) {
    if (!smooth_) break;
    const std::vector<double> gaps = rates_without(part, job);
    const auto close = [&](Index i) { return std::abs(gaps[i]) <= rtol_ * rates_[i]; };
    if (std::ranges::all_of(std::views::iota(Index{0}, sound_nodes_), close)) return part;
  }
  return 1;
}

// The weight is a sum of steps, and each step takes the vertex's losses in the occurrences above
// it.
std::vector<double> SizeWindow::shares(const Weights& weights, double end, bool lowest,
                                       Job& job) const {
  const Contour& contour = values_.contour;
  const auto nodes = tabulated(as_size(node_at(end) + 1), kStage, job,
                               [&](std::size_t i) { return node(static_cast<Index>(i)); });
  std::vector<double> rises = cell_means(weights, nodes);
  rises.push_back(weights.per_unit(nodes.back()));
  std::adjacent_difference(rises.begin(), rises.end(), rises.begin());
  const double start = lowest ? weights.per_unit(0.0) : 0;
  const double slope = lowest ? (weights.per_unit(nodes[0]) - start) / nodes[0] : 0;
  rises[0] -= weights.per_unit(nodes[0]);
  level(rises);
  for (std::size_t i = 0; i < rises.size(); ++i) rises[i] = rates_[i] > 0 ? rises[i] : 0;

  auto steps = zeros<double>(as_size(25 * first_ / 2), job);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    steps[as_size(first_) + i] = rises[i] * std::exp(contour.damping * nodes[i]);
  RealTransform(std::ssize(steps)).forward(steps, job);
  steps[1] = 0;
  const double part = part_for_shares(job);
  double of_mean = start;
  const auto terms = tabulated(
      static_cast<std::size_t>(part * as_real(contour.count)), kStage, job, [&](std::size_t place) {
        const auto k = static_cast<Index>(place);
        const Complex z = contour.at(k);
        const Complex below = lowest ? slope * std::exp(z * nodes[0]) / z : 0;
        const Complex term =
            filter(k, part) * (Complex(steps[2 * k], -steps[2 * k + 1]) * for_nodes(z) + below) / z;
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
