#include "table/law_window.hpp"

#include <iterator>
#include <numbers>

#include "numeric/curve_kernels.hpp"

namespace mpmrf::detail {
namespace {

/// A rough cell is split into so many, and so is each at the end, to follow its straight density.
constexpr int kPieces = 4;
/// The two nodes of Gauss's rule lie so many widths from a cell's middle.
constexpr double kNode = 0.5 / std::numbers::sqrt3;

}  // namespace

Split split_of(std::span<const RatedLaw> laws, double y, Job& job) {
  struct alignas(64) Part : Split {};  // Each has a cache line to itself.
  std::array<Part, kLawParts> parts{};
  for_each_law(laws, job, [&](std::size_t part, std::size_t i) {
    parts[part].add(laws[i].law.at(y), laws[i].rate);
  });
  Split sum;
  for (const Split& part : parts) sum.add(part, 1);
  return sum;
}

/// Within some cells, a law is replaced by a density at two nodes in each, whose rule gives the
/// cell's mass and mean: its own density where that is smooth, and else one from its closed forms.
class LawWindow::Nodes {
 public:
  Nodes(std::span<const Cell> cells, double width) : cells_(cells), width_(width) {
    for (const Cell& cell : cells) {
      for (const double t : {-kNode, kNode}) y_.push_back(cell.from + (0.5 + t) * cell.width());
    }
    y_.resize(y_.size() + kNodes, y_.back());
    log_y_ = y_;
    for (double& x : log_y_) x = std::log(x);
  }

  [[nodiscard]] std::size_t size() const { return y_.size(); }

  /// Returns the nodes that the law reaches, whose densities are then in `out`.
  Range evaluate(const SizeLaw& law, std::vector<double>& out) const {
    const Index first =
        std::ranges::lower_bound(cells_, law.least(), {}, &Cell::to) - cells_.begin();
    const Index end =
        std::ranges::lower_bound(cells_, law.most(), {}, &Cell::from) - cells_.begin();
    if (first >= end) return {};
    const Index smooth = std::clamp<Index>(
        std::ranges::upper_bound(cells_, law.smooth_below(width_), {}, &Cell::to) - cells_.begin(),
        first, end);
    out.resize(size());
    const Index count = (2 * (smooth - first) + kNodes - 1) / kNodes * kNodes;
    if (count > 0)
      law.densities(std::span(y_).subspan(as_size(2 * first), as_size(count)), &log_y_[2 * first],
                    &out[2 * first]);
    Split high;
    for (Index i = smooth; i < end; ++i) {
      const Cell& cell = cells_[i];
      const Split low = i > smooth && cells_[i - 1].to == cell.from ? high : law.at(cell.from);
      high = law.at(cell.to);
      // The mean comes from the side on which less cancels.
      const double mass = low.above - high.above;
      const double past = high.above < 0.5 ? low.excess - high.excess - cell.width() * high.above
                                           : high.mean_below - low.mean_below - cell.from * mass;
      const double lean = std::clamp(past / cell.width(), 0.0, std::max(mass, 0.0)) - mass / 2;
      out[2 * i] = (mass - lean / kNode) / cell.width();
      out[2 * i + 1] = (mass + lean / kNode) / cell.width();
    }
    return {2 * first, 2 * end};
  }

 private:
  std::span<const Cell> cells_;
  double width_;
  std::vector<double> y_;
  std::vector<double> log_y_;
};

void LawWindow::measure(std::span<Cell> cells, Job& job) const {
  if (cells.empty()) return;
  const Nodes nodes(cells, width_);
  std::array<std::vector<double>, kLawParts> sums;
  std::array<std::vector<double>, kLawParts> densities;
  for_each_law(laws_, job, [&](std::size_t part, std::size_t i) {
    const Range own = nodes.evaluate(laws_[i].law, densities[part]);
    sums[part].resize(nodes.size());
    const double rate = laws_[i].rate;
    for (Index j = own.begin; j < own.end; ++j) sums[part][j] += rate * densities[part][j];
  });
  for (const std::vector<double>& sum : sums) {
    for (std::size_t i = 0; i < cells.size() && !sum.empty(); ++i) {
      cells[i].rate += (sum[2 * i + 1] + sum[2 * i]) * cells[i].width() / 2;
      cells[i].lean += (sum[2 * i + 1] - sum[2 * i]) * cells[i].width() / 2 * kNode;
    }
  }
}

// The rate above a size may be off by a part of itself, and by what a move within the tolerance
// would change. The pieces miss it by 3/32 of the lean, and a spike shows as a jump to a neighbour.
bool LawWindow::is_rough(std::size_t i, double above) const {
  constexpr double kPartOfRtol = 0.25;               // The rest is left for the compound sum.
  constexpr double kLeastError = kRateNoise / 1000;  // So that many cells together stay below it.
  const Cell& cell = cells_[i];
  if (cell.width() < rtol_ / 2 * cell.from) return false;
  double least = cell.density(0);
  double jump = 0;
  for (const int side : {-1, 1}) {
    if (i + side >= cells_.size()) continue;
    least = std::min(least, cells_[i + side].density(0));
    jump =
        std::max(jump, std::abs(cell.density(side / 2.0) - cells_[i + side].density(-side / 2.0)));
  }
  const double error =
      std::max(std::abs(cell.lean) * 3 / 32, std::min(jump * cell.width() / 2, cell.rate));
  return error > kPartOfRtol * rtol_ * (above + cell.from * least) + kLeastError;
}

// A straight density errs by the square of the width.
LawWindow::LawWindow(std::span<const RatedLaw> laws, double from, double to, double rtol, Job& job)
    : laws_(laws), rtol_(rtol), width_(2 * std::sqrt(std::min(rtol, kDefaultRtol))) {
  const double count = std::ceil(std::log(to / from) / width_);
  for (double i = 1; i <= count; ++i)
    cells_.push_back({i == 1 ? from : cells_.back().to,
                      i == count ? to : from * std::pow(to / from, i / count)});
  measure(cells_, job);
  double beyond = 0;  // At the least, by Cantelli's inequality.
  for (const auto& [law, rate] : laws) {
    const double gap = law.mean() - to;
    if (gap > 0) beyond += rate * gap * gap / (law.square() - to * (gap + law.mean()));
  }
  for (;;) {
    std::vector<Cell> kept;
    std::vector<Cell> pieces;
    double above = beyond;
    for (std::size_t i = cells_.size(); i-- > 0; above += cells_[i].rate) {
      const Cell& cell = cells_[i];
      if (!is_rough(i, above)) {
        kept.push_back(cell);
        continue;
      }
      for (double k = kPieces; k > 0; --k)
        pieces.push_back({std::lerp(cell.from, cell.to, (k - 1) / kPieces),
                          std::lerp(cell.from, cell.to, k / kPieces)});
    }
    if (pieces.empty()) return;
    std::ranges::reverse(kept);
    std::ranges::reverse(pieces);
    measure(pieces, job);
    cells_.clear();
    std::ranges::merge(kept, pieces, std::back_inserter(cells_), {}, &Cell::from, &Cell::from);
  }
}

void LawWindow::append_to(std::vector<Sizes::Cell>& cells, std::span<const double> edges,
                          Job& job) const {
  // The most that even pieces can lean, as a part of the rate, with none of them below 0.
  constexpr double kSteepest = (kPieces + 1.0) / (6 * kPieces);
  constexpr double kNarrowest = 1e-9;  // An atom at `from` would belong to the cell before.
  const auto append = [&](const Cell& cell) {
    if (!(cell.rate > 0)) return;
    const double lean = std::clamp(cell.lean / cell.rate, -0.5, 0.5);
    const auto at = [&](double part) { return std::lerp(cell.from, cell.to, part); };
    if (std::abs(lean) > kSteepest) {  // One even piece at an end has that mean.
      cells.push_back(
          {at(std::max(2 * lean, 0.0)), at(std::clamp(1 + 2 * lean, kNarrowest, 1.0)), cell.rate});
      return;
    }
    for (double k = 0; k < kPieces; ++k) {
      const double side = (2 * k + 1 - kPieces) / (kPieces - 1);
      cells.push_back({at(k / kPieces), at((k + 1) / kPieces),
                       cell.rate / kPieces * (1 + side * lean / kSteepest)});
    }
  };
  for (const Cell& cell : cells_) {
    std::vector<Cell> pieces;
    for (auto edge = std::ranges::upper_bound(edges, cell.from);
         edge != edges.end() && *edge < cell.to; ++edge) {
      if (pieces.empty()) pieces.push_back({cell.from, cell.to});
      pieces.push_back({*edge, std::exchange(pieces.back().to, *edge)});
    }
    measure(pieces, job);
    if (pieces.empty()) append(cell);
    std::ranges::for_each(pieces, append);
  }
}

// Within each cell, the weights count by the straight line that is nearest to them.
void LawWindow::add_means(const Weights& weights, std::span<double> means, Job& job) const {
  std::vector<double> edges{cells_[0].from};
  for (const Cell& cell : cells_) edges.push_back(cell.to);
  std::vector<double> y;
  const auto first = std::ranges::upper_bound(weights.points, edges.front());
  std::ranges::set_union(
      edges, std::span(first, std::ranges::lower_bound(first, weights.points.end(), edges.back())),
      std::back_inserter(y));
  const std::vector<double> per_unit = weights.per_unit(y);

  const Nodes nodes(cells_, width_);
  std::vector<double> factors(nodes.size());
  for (std::size_t j = 0, i = 0; j + 1 < y.size(); ++j) {
    i += y[j] >= cells_[i].to ? 1 : 0;
    for (const double side : {-kNode, kNode}) {
      const double part = 0.5 + side;
      const double t = (std::lerp(y[j], y[j + 1], part) - cells_[i].from) / cells_[i].width() - 0.5;
      const double area =
          std::lerp(y[j] * per_unit[j], y[j + 1] * per_unit[j + 1], part) * (y[j + 1] - y[j]) / 2;
      factors[2 * i] += area * (1 - t / kNode) / 2;
      factors[2 * i + 1] += area * (1 + t / kNode) / 2;
    }
  }
  std::array<std::vector<double>, kLawParts> densities;
  for_each_law(laws_, job, [&](std::size_t part, std::size_t i) {
    const Range own = nodes.evaluate(laws_[i].law, densities[part]);
    means[i] += accurate_sum(own.size(), [&](Index j) {
      return factors[own.begin + j] * densities[part][own.begin + j];
    });
  });
}

}  // namespace mpmrf::detail
