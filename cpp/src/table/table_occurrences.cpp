// A table's occurrences are its events: atoms as they are, and laws in windows end to end.
#include <map>

#include "runtime/cache.hpp"
#include "severity/lattice.hpp"
#include "table/law_window.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kWindowRatio = 4;

/// Window n has the sizes above this, up to the next.
double start_of(Index number) { return kUnround * std::pow(kWindowRatio, as_real(number)); }

/// From the window that starts below `need.lowest` to the one that ends above `highest`.
Range windows_for(const Need& need, double highest) {
  const auto number_of = [](double y) {
    const double within = std::clamp(y, kLeastAmount / kWindowRatio, kMostAmount * kMostAmount);
    return static_cast<Index>(std::floor(std::log(within / kUnround) / std::log(kWindowRatio)));
  };
  return {number_of(std::min(need.lowest, highest) * (1 - kNear)),
          number_of(highest * (1 + kNear)) + 1};
}

/// The sizes up to y, as one atom with their mean and their mean square.
Sizes::Cell lump_of(const Split& split, double y) {
  const double size = std::clamp(split.square_below / split.mean_below, y * kEpsilon, y);
  return split.mean_below > 0 ? Sizes::Cell{size, size, split.mean_below / size}
                              : Sizes::Cell{0, 0, 0};
}

class TableOccurrences final : public Occurrences {
 public:
  TableOccurrences(const TableData& table, double rtol) : Occurrences(rtol), table_(table) {
    outline_.rate = table.total_rate;
    outline_.typical = table.total_mean > 0 ? table.total_mean / table.total_rate : 1;
    outline_.sharp = table.atoms.empty() ? 0 : table.atoms.back().from;
    for (const RatedLaw& each : table.laws)
      outline_.sharp = std::max(outline_.sharp, each.law.most());
    outline_.step = table.laws.empty() ? own_step() : 0;
  }

  Sizes sizes(const Need& need, Job& job) override {
    const Range windows = windows_for(need, need.highest);
    const double from = outline_.step > 0 ? 0 : start_of(windows.begin);
    const Split beyond = split_at(start_of(windows.end), job);
    Sizes sizes{
        {lump_of(split_at(from, job), from)}, start_of(windows.end), beyond.above, beyond.excess};
    const auto after = [&](double y) {
      return std::ranges::upper_bound(table_.atoms, y, {}, &Sizes::Cell::from);
    };
    sizes.cells.insert(sizes.cells.end(), after(from), after(sizes.end));
    if (table_.laws.empty()) return sizes;

    std::vector<double> edges = need.knots;
    for (const auto [low, high, slack] : need.stretches) {
      if (low == high) edges.insert(std::ranges::upper_bound(edges, low), low);
    }
    edges.erase(std::ranges::unique(edges).begin(), edges.end());
    Sizes own{.cells = {}, .end = sizes.end};
    for (Index number = windows.begin; number < windows.end; ++number)
      window(number, job)->append_to(own.cells, edges, job);
    return sizes.plus(own);
  }

  std::vector<double> shares(const Weights& weights, Need need, double /*tolerance*/,
                             Job& job) override {
    std::vector<double> sizes(table_.atoms.size());
    std::ranges::transform(table_.atoms, sizes.begin(), &Sizes::Cell::from);
    std::vector<double> amounts = weights.per_unit(sizes);
    std::ranges::transform(amounts, sizes, amounts.begin(), std::multiplies());
    const std::vector<double> means = means_of_laws(weights, need, job);
    amounts.insert(amounts.end(), means.begin(), means.end());
    return table_.by_column(amounts, job);
  }

 private:
  /// As for a tree, sizes that are a few multiples of one amount get their own lattice.
  [[nodiscard]] double own_step() const {
    double step = outline_.sharp;
    for (std::size_t i = 0; i < table_.atoms.size() && step > 0; ++i)
      step = common_measure(step, table_.atoms[i].from, outline_.sharp / kMostOwnSteps);
    return step_shows(step, table_.total_mean, rtol_) ? step : 0;
  }

  Split split_at(double y, Job& job) {
    if (const auto found = splits_.find(y); found != splits_.end()) return found->second;
    Split split = split_of(table_.laws, y, job);
    for (const auto [size, same, rate] : table_.atoms)
      split.add(size > y ? Split{1, size - y, 0, 0} : Split{0, 0, size, size * size}, rate);
    return splits_[y] = split;
  }

  std::shared_ptr<LawWindow> window(Index number, Job& job) {
    return windows_.get(number, [&] {
      return std::make_shared<LawWindow>(table_.laws, start_of(number), start_of(number + 1), rtol_,
                                         job);
    });
  }

  std::vector<double> means_of_laws(const Weights& weights, const Need& need, Job& job) {
    std::vector<double> means(table_.laws.size());
    if (means.empty()) return means;
    const Range windows = windows_for(need, std::max(need.highest, weights.points.back()));
    for (Index number = windows.begin; number < windows.end; ++number)
      window(number, job)->add_means(weights, means, job);

    // Below the windows the weight per unit is taken as a line, and beyond them the weight itself.
    const double low = start_of(windows.begin);
    const double high = start_of(windows.end);
    const std::vector<double> per_unit = weights.per_unit(std::array{0.0, low, high});
    for_each_law(table_.laws, job, [&](std::size_t /*part*/, std::size_t i) {
      const Split below = table_.laws[i].law.at(low);
      const Split beyond = table_.laws[i].law.at(high);
      means[i] += per_unit[0] * below.mean_below +
                  (per_unit[1] - per_unit[0]) / low * below.square_below +
                  per_unit[2] * high * beyond.above + weights.last_slope() * beyond.excess;
    });
    return means;
  }

  const TableData& table_;
  std::map<double, Split> splits_;  // At the start of each window.
  Cache<Index, LawWindow> windows_;
};

}  // namespace

std::unique_ptr<Occurrences> table_occurrences(const TableData& table, double rtol) {
  return std::make_unique<TableOccurrences>(table, rtol);
}

}  // namespace mpmrf::detail
