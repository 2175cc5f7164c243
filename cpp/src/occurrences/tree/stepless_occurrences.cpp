// Occurrences whose losses have no step: windows end to end, each with as many terms as it needs.
#include <iterator>

#include "mpmrf/errors.hpp"
#include "numeric/refine.hpp"
#include "occurrences/tree/size_window.hpp"
#include "occurrences/tree/tree_occurrences.hpp"
#include "runtime/cache.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

// NOLINTBEGIN(misc-no-recursion): the sizes about one knot have no other knot to settle.

constexpr Index kFewestTerms = 256;
constexpr Index kMostTerms = 1 << 22;
/// With more different limits, none of them is a heavy atom.
constexpr std::size_t kMostTops = 64;

class SteplessOccurrences final : public TreeOccurrences {
 public:
  SteplessOccurrences(const SteplessTree& tree, double rtol) : TreeOccurrences(rtol), tree_(tree) {
    outline_ = {0, tree_.rate(), tree_.size_at(tree_.rate() / 2), 0};
    for (const SteplessLoss* loss : tree_.losses()) {
      const auto [limit, mass] = loss->atom_at_limit();
      const double atom = loss->atoms().empty() ? 0 : loss->atoms().back();
      tops_.push_back(std::max(atom, mass > 0 ? limit : 0));
    }
    std::ranges::sort(tops_);
    tops_.erase(std::ranges::unique(tops_).begin(), tops_.end());
    outline_.sharp = tops_.back();
    if (tops_.size() > kMostTops) tops_ = {};
  }

 private:
  using Window = std::shared_ptr<SizeWindow>;

  /// The treaty's, and the losses' own limits once the blur is too narrow to gather much else.
  [[nodiscard]] std::vector<double> knots(const SizeWindow& window, const Need& need) const {
    const auto first = std::ranges::lower_bound(tops_, 8 * window.blur() / std::sqrt(rtol_));
    std::vector<double> all;
    std::ranges::set_union(need.knots, std::span(first, tops_.end()), std::back_inserter(all));
    return all;
  }

  /// The window whose top is the first above y.
  static int number_of(double y) {
    return static_cast<int>(
               std::floor(std::log(y / kUnround) / std::log(SizeWindow::kRatio) + 1e-9)) +
           1;
  }

  /// An atom beside a knot is partly blurred onto its other side. This is a blur at which that no
  /// longer moves the means of the layers on either side, the narrower of which has this width.
  double blur_at(double knot, double width, Job& job) {
    if (const auto found = blurs_.find({knot, width}); found != blurs_.end()) return found->second;
    double blur = kNear;
    refine<double>([&](const Level<double>* coarse) -> Level<double> {
      if (coarse) blur = coarse->result / kSharper;
      Sizes own = sizes({.lowest = 0.9 * knot,
                         .highest = 1.1 * knot,
                         .knots = {knot},
                         .stretches = {{knot, knot, blur * knot}}},
                        job);
      own.excess_beyond = 0;  // It may be infinite.
      const double excess = own.excess(knot);
      const double mean = std::min(own.above(knot) * width, excess + own.rate_beyond * knot / 3);
      return {own.slack, excess, rtol_ / 2 * mean + (own.doubt + kRateNoise) * width,
              own.slack < rtol_ * std::min(4 * width / knot, 0.5)};
    });
    return blurs_[{knot, width}] = blur * knot;
  }

  bool meets(const SizeWindow& own, const Need& need, Job& job) {
    const std::vector<double>& knots = need.knots;
    for (std::size_t i = 1; i < knots.size(); ++i) {
      const double next = i + 1 < knots.size() ? knots[i + 1] : kInfinity;
      const double width = std::min(knots[i] - knots[i - 1], next - knots[i]);
      if (own.blurs(knots[i], knots[i]) && own.blur() > blur_at(knots[i], width, job)) return false;
    }
    return std::ranges::none_of(need.stretches, [&](const Need::Stretch& stretch) {
      return own.blurs(stretch.from, stretch.to) && own.blur() > stretch.slack;
    });
  }

  Window window(int number, const Need& need, Job& job) {
    const double top = kUnround * std::pow(SizeWindow::kRatio, number);
    Index enough = kMostTerms;
    for (Index terms = kFewestTerms; terms <= kMostTerms; terms *= terms < 1024 ? 2 : 4) {
      Window own = kept_.get({number, terms}, [&] {
        return std::make_shared<SizeWindow>(tree_, top, terms, rtol_, job);
      });
      if (own->smooth()) return own;
      if (!own->joins() || !meets(*own, need, job)) continue;
      enough = std::min(enough, terms);
      if (terms >= need.finer * enough || own->blur() < rtol_ * top) return own;
    }
    throw LimitError("the sizes of occurrences are too rough for an rtol of " + to_text(rtol_) +
                     "; give a larger one, or give the severities a step");
  }

  Sizes near_sizes(const Need& need, Job& job) override {
    if (outline_.rate == 0) return {.cells = {}, .end = 2 * need.highest};
    double lowest = std::min(need.lowest, need.highest);
    for (;; lowest /= SizeWindow::kRatio) {
      const Window own = window(number_of(lowest), {.lowest = lowest, .highest = lowest}, job);
      if (own->sound_nodes() > own->node_at(lowest) + 1) break;
    }

    Sizes sizes;
    for (int number = number_of(lowest);; ++number) {
      const Window own = window(number, need, job);
      const Index first = own->node_at(lowest);
      const Index end = std::max(own->sound_nodes(), first + 1);
      if (number == number_of(lowest)) sizes = lump(*own, first, job);
      extend(sizes, *own, {first, end}, need);
      const bool rare = sizes.end > 2 * outline_.sharp &&
                        sizes.rate_beyond < kRateNoise * std::min(outline_.rate, 1.0);
      if (sizes.end <= need.highest && end == std::ssize(own->rates()) && !rare) continue;
      sizes.excess_beyond = own->noise() > 0 ? 0 : std::max(own->excess(sizes.end, job), 0.0);
      const std::vector<double> rates = layout().rates_by_mark();
      for (std::size_t mark = 0; mark < rates.size(); ++mark)
        sizes.excess_beyond += rates[mark] > 0 ? rates[mark] * own->lost(job)[mark] : 0;
      return sizes;
    }
  }

  /// Adds the sizes up to each of these nodes.
  void extend(Sizes& sizes, const SizeWindow& own, Range nodes, const Need& need) const {
    const std::vector<double> exact = knots(own, need);
    for (Index i = nodes.begin; i < nodes.end; ++i) {
      const double rate = std::clamp(own.rates()[i], 0.0, sizes.rate_beyond);
      const auto knot = own.knot_at(i - 1, exact);
      sizes.cells.push_back({knot.value_or(std::min(sizes.end, own.node(i))),
                             knot.value_or(own.node(i)), sizes.rate_beyond - rate});
      sizes.end = own.node(i);
      sizes.rate_beyond = rate;
    }
    sizes.doubt = own.noise();
    for (const auto [from, to, slack] : need.stretches) {
      if (own.blurs(from, to)) sizes.slack = std::max(sizes.slack, own.blur() / to);
    }
  }

  /// The sizes up to a node, as one atom with their mean and their mean square.
  Sizes lump(const SizeWindow& window, Index node, Job& job) const {
    const std::span<const double> rates = window.rates();
    const double excess = window.excess(window.node(0), job);
    double mean = window.mean() - excess;
    double square = 2 * (window.integral_of_excess(window.node(0)) - window.node(0) * excess);
    for (Index i = 0; i < node; ++i) {
      const double area = (rates[i] + rates[i + 1]) / 2 * window.spacing();
      mean += area;
      square += area * (window.node(i) + window.node(i + 1));
    }
    const double y = window.node(node);
    const double above = std::max(rates[node], 0.0);
    mean -= y * above;
    square -= y * y * above;
    Sizes sizes{.cells = {}, .end = y, .rate_beyond = above};
    if (mean > 0) {
      const double size = std::min(std::max(square / mean, mean / outline_.rate), y);
      sizes.cells.push_back({size, size, mean / size});
    }
    return sizes;
  }

  /// Whether the weight per unit is a line from 0 up to a size.
  [[nodiscard]] bool is_linear(const Weights& weights, double size) const {
    std::vector<double> y(weights.points.begin(), std::ranges::lower_bound(weights.points, size));
    if (y.size() > 1) y.push_back(std::sqrt(y.back() * size));
    y.push_back(size);
    const std::vector<double> values = weights.per_unit(y);
    const double allowed = rtol_ * std::max(std::abs(values[0]), std::abs(values.back()));
    for (std::size_t i = 1; i < y.size(); ++i) {
      if (std::abs(std::lerp(values[0], values.back(), y[i] / size) - values[i]) > allowed)
        return false;
    }
    return true;
  }

  NearShares near_shares(const Weights& weights, const Need& need, double end, Job& job) override {
    std::vector<double> shares(layout().lam.size());
    if (outline_.rate == 0) return {shares, end};
    const int highest = number_of(end * (1 - 1e-7));
    const Window top = window(highest, need, job);
    for (int number = highest;; --number) {
      const Window own = window(number, need, job);
      const bool lowest = is_linear(weights, own->node(0));
      const double rise = weights.per_unit(own->node(own->node_at(end))) -
                          (lowest ? 0 : weights.per_unit(own->node(0)));
      const std::vector<double> within = own->shares(weights, knots(*own, need), end, lowest, job);
      const std::vector<double> between = mean_between(*own, *top, job);
      for (std::size_t p = 0; p < shares.size(); ++p)
        shares[p] += within[p] + rise * layout().lam[p] * between[layout().vertices[p].mark];
      if (lowest) return {std::move(shares), top->cut()};
    }
  }

  /// By mark, the mean that one window's cut leaves out and another's does not.
  std::vector<double> mean_between(SizeWindow& low, SizeWindow& high, Job& job) const {
    std::vector<double> means = low.lost(job);
    for (std::size_t mark = 0; mark < means.size(); ++mark) {
      const SteplessLoss& loss = *tree_.losses()[mark];
      means[mark] = std::isfinite(means[mark])
                        ? means[mark] - high.lost(job)[mark]
                        : loss.moments_below(high.cut()).mean - loss.moments_below(low.cut()).mean;
    }
    return means;
  }

  [[nodiscard]] const Layout& layout() const override { return tree_.layout(); }

  std::vector<double> sf(std::size_t mark, std::span<const double> y, Job& /*job*/) const override {
    std::vector<double> values(y.size());
    for (std::size_t i = 0; i < y.size() && (i == 0 || values[i - 1] > 0); ++i)
      values[i] = tree_.losses()[mark]->sf(y[i]);
    return values;
  }
  double excess(std::size_t mark, double y, Job& /*job*/) const override {
    return tree_.losses()[mark]->excess(y);
  }

  const SteplessTree& tree_;
  std::vector<double> tops_;  // The losses' last atoms, in order.
  std::map<std::pair<double, double>, double> blurs_;
  Cache<std::pair<int, Index>, SizeWindow> kept_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

std::unique_ptr<Occurrences> stepless_occurrences(const SteplessTree& tree, double rtol) {
  return std::make_unique<SteplessOccurrences>(tree, rtol);
}

}  // namespace mpmrf::detail
