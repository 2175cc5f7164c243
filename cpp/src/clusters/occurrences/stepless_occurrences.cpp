// Occurrences whose losses have no step: windows end to end, each with as many terms as it needs.
#include <iterator>
#include <map>

#include "clusters/occurrences/occurrences.hpp"
#include "clusters/occurrences/size_window.hpp"
#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kFewestTerms = 256;
constexpr Index kMostTerms = 1 << 22;
/// With more different limits, none of them is a heavy atom.
constexpr std::size_t kMostTops = 64;
/// Rarer occurrences are single losses.
constexpr double kRarest = 1e-13;

/// The first window's top. Atoms lie on round numbers, and should not meet a window's end.
constexpr double kFirstTop = 1.0371;

class SteplessOccurrences final : public Occurrences {
 public:
  SteplessOccurrences(std::shared_ptr<const SteplessTree> tree, double rtol)
      : tree_(std::move(tree)), rtol_(rtol) {
    outline_ = {0, tree_->rate(), tree_->size_at(tree_->rate() / 2), 0};
    for (const SteplessLoss* loss : tree_->losses()) {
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
  [[nodiscard]] std::vector<double> knots(const SizeWindow& window, const Detail& detail) const {
    const auto first = std::ranges::lower_bound(tops_, 8 * window.blur() / std::sqrt(rtol_));
    std::vector<double> all;
    std::ranges::set_union(detail.knots, std::span(first, tops_.end()), std::back_inserter(all));
    return all;
  }

  /// The window whose top is the first above y.
  static int number_of(double y) {
    return static_cast<int>(
               std::floor(std::log(y / kFirstTop) / std::log(SizeWindow::kRatio) + 1e-9)) +
           1;
  }

  Window window(int number, const Detail& detail, Job& job) {
    const double top = kFirstTop * std::pow(SizeWindow::kRatio, number);
    const auto meets = [&](const SizeWindow& own, bool settled, bool enough) {
      return std::ranges::all_of(detail.foci, [&](const Detail::Focus& focus) {
        return focus.settled != settled || !own.blurs(focus) ||
               (enough && own.blur() <= focus.blur);
      });
    };
    Index anyway = kMostTerms;
    constexpr double kMostKept = 1 << 23;
    for (Index terms = kFewestTerms; terms <= kMostTerms; terms *= terms < 1024 ? 2 : 4) {
      const std::pair key(number, terms);
      if (!kept_.contains(key)) {
        if (kept_terms_ > kMostKept) kept_ = {};
        kept_terms_ = (kept_.empty() ? 0 : kept_terms_) + as_real(terms);
        auto made = std::make_shared<SizeWindow>(*tree_, top, terms, rtol_, job);
        kept_[key] = std::move(made);
      }
      const Window& own = kept_[key];
      if (own->smooth()) return own;
      if (!own->joins() || terms < detail.least_terms || !meets(*own, true, true)) continue;
      anyway = std::min(anyway, terms);
      if (meets(*own, false, terms >= detail.sharper * anyway || own->blur() < rtol_ * top))
        return own;
    }
    throw LimitError("the sizes of occurrences are too rough for an rtol of " + to_text(rtol_) +
                     "; give a larger one, or give the severities a step");
  }

  Sizes near_sizes(const Detail& detail, Job& job) override {
    if (outline_.rate == 0) return {.cells = {}, .end = 2 * detail.highest};
    double lowest = std::min(detail.lowest, detail.highest);
    for (;; lowest /= SizeWindow::kRatio) {
      const Window own = window(number_of(lowest), {.lowest = lowest, .highest = lowest}, job);
      if (own->sound_nodes() > own->node_at(lowest) + 1) break;
    }

    Sizes sizes;
    for (int number = number_of(lowest);; ++number) {
      const Window own = window(number, detail, job);
      const Index first = own->node_at(lowest);
      const Index end = std::max(own->sound_nodes(), first + 1);
      if (number == number_of(lowest)) sizes = lump(*own, first);
      extend(sizes, *own, {first, end}, detail);
      const bool rare = sizes.end > 2 * outline_.sharp &&
                        sizes.rate_beyond < kRarest * std::min(outline_.rate, 1.0);
      if (sizes.end <= detail.highest && end == std::ssize(own->rates()) && !rare) continue;
      sizes.excess_beyond = own->noise() > 0 ? 0 : std::max(own->excess(sizes.end).first, 0.0);
      const std::vector<double> rates = events();
      for (std::size_t mark = 0; mark < rates.size(); ++mark)
        sizes.excess_beyond += rates[mark] > 0 ? rates[mark] * own->lost(job)[mark] : 0;
      return sizes;
    }
  }

  /// Adds the sizes up to each of these nodes.
  void extend(Sizes& sizes, const SizeWindow& own, Range nodes, const Detail& detail) const {
    const std::vector<double> exact = knots(own, detail);
    for (Index i = nodes.begin; i < nodes.end; ++i) {
      const double rate = std::clamp(own.rates()[i], 0.0, sizes.rate_beyond);
      const auto knot = own.knot_at(i - 1, exact);
      sizes.cells.push_back({knot.value_or(std::min(sizes.end, own.node(i))),
                             knot.value_or(own.node(i)), sizes.rate_beyond - rate});
      sizes.end = own.node(i);
      sizes.rate_beyond = rate;
    }
    sizes.doubt = own.noise();
    for (const Detail::Focus& focus : detail.foci) {
      if (!focus.settled && own.blurs(focus))
        sizes.blur = std::max(sizes.blur, own.blur() / focus.to);
    }
  }

  /// The sizes up to a node, as one atom with their mean and their mean square.
  [[nodiscard]] Sizes lump(const SizeWindow& window, Index node) const {
    const std::span<const double> rates = window.rates();
    const auto [excess, integral] = window.excess(window.node(0));
    double mean = window.mean() - excess;
    double square = 2 * (integral - window.node(0) * excess);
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

  NearShares near_shares(const Weights& weights, const Detail& detail, double end,
                         Job& job) override {
    std::vector<double> shares(layout().lam.size());
    if (outline_.rate == 0) return {shares, end};
    const int highest = number_of(end * (1 - 1e-7));
    const Window top = window(highest, detail, job);
    for (int number = highest;; --number) {
      const Window own = window(number, detail, job);
      const bool lowest = is_linear(weights, own->node(0));
      const double rise = weights.per_unit(own->node(own->node_at(end))) -
                          (lowest ? 0 : weights.per_unit(own->node(0)));
      const std::vector<double> within =
          own->shares(weights, knots(*own, detail), end, lowest, job);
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
      const SteplessLoss& loss = *tree_->losses()[mark];
      means[mark] = std::isfinite(means[mark])
                        ? means[mark] - high.lost(job)[mark]
                        : loss.moments_below(high.cut()).mean - loss.moments_below(low.cut()).mean;
    }
    return means;
  }

  [[nodiscard]] const Layout& layout() const override { return tree_->layout(); }

  std::vector<double> sf(std::size_t mark, std::span<const double> y, Job& /*job*/) const override {
    std::vector<double> values(y.size());
    for (std::size_t i = 0; i < y.size() && (i == 0 || values[i - 1] > 0); ++i)
      values[i] = tree_->losses()[mark]->sf(y[i]);
    return values;
  }
  double excess(std::size_t mark, double y, Job& /*job*/) const override {
    return tree_->losses()[mark]->excess(y);
  }

  std::shared_ptr<const SteplessTree> tree_;
  double rtol_;
  std::vector<double> tops_;  // The losses' last atoms, in order.
  std::map<std::pair<int, Index>, Window> kept_;
  double kept_terms_ = 0;
};

}  // namespace

std::unique_ptr<Occurrences> Occurrences::stepless(std::shared_ptr<const SteplessTree> tree,
                                                   double rtol) {
  return std::make_unique<SteplessOccurrences>(std::move(tree), rtol);
}

}  // namespace mpmrf::detail
