// The joint pmf (Theorem 3): a sum over the edges of log transition probabilities.
#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <map>
#include <tuple>
#include <type_traits>

#include "joint/factor_integral.hpp"
#include "joint/transition.hpp"
#include "model/links.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf {
namespace {

using detail::Job;
using detail::Link;

// The edges are taken a tile at a time. That bounds the tables, and the rounding error of the sum.
constexpr std::size_t kTileEdges = 1024;
constexpr double kMostCells = 1 << 23;
// Clearing this many cells costs less than computing one.
constexpr double kCellsPerLookup = 16;
constexpr std::size_t kRows = 16;
// A term with no table can take 5 microseconds, and a task cannot be interrupted.
constexpr std::size_t kLookupsPerTask = 1 << 14;

/// A log probability, with its sign bit set, or +0 if it is not known yet. Threads that race to
/// fill it store the same bits.
using Cell = std::atomic<double>;

/// One edge, and its table of the likely pairs of counts, which is filled as they are met.
struct Lookup {
  Vertex parent = 0;
  Vertex vertex = 0;
  std::uint32_t first_parent = 0;
  std::uint32_t first_child = 0;
  std::size_t side = 0;
  Cell* cells = nullptr;
};

/// Huge, unless the count is a whole number of at least `first`.
template <class Count>
std::uint64_t offset(Count count, std::uint32_t first) {
  if constexpr (std::is_floating_point_v<Count>) {
    const auto whole = count >= 0 && count < 0x1p32 ? static_cast<std::int64_t>(count) : -1;
    return offset<std::int64_t>(static_cast<Count>(whole) == count ? whole : -1, first);
  } else {
    return static_cast<std::uint64_t>(count) - first;
  }
}

bool is_count(double x) { return x >= 0 && std::isfinite(x) && x == std::floor(x); }

double log_factor(const Link& link, double parent, double child) {
  if (std::isnan(child)) return child;
  if (!is_count(parent) || !is_count(child)) return -std::numeric_limits<double>::infinity();
  return detail::log_transition(link.thinning, parent, child);
}

/// Some edges, with a table for each kind of edge that is looked up often enough to repay one.
class Tile {
 public:
  Tile(const Model& model, std::span<const Link> links, std::size_t rows, double most_cells)
      : links_(links), lookups_(links.size()) {
    std::map<std::tuple<double, double, double, double>, std::vector<std::size_t>> kinds;
    for (std::size_t i = 0; const Link& link : links) {
      const auto [theta, lost, fresh] = link.thinning;
      kinds[{model.lam()[link.parent], theta, lost, fresh}].push_back(i++);
    }
    tables_.reserve(kinds.size());
    for (const auto& [kind, members] : kinds) {
      const auto lookups = static_cast<double>(rows * members.size());
      Lookup shared =
          new_table(model, links[members.front()], std::min(most_cells, kCellsPerLookup * lookups));
      most_cells -= static_cast<double>(shared.side * shared.side);
      for (const std::size_t i : members) {
        shared.parent = links[i].parent;
        shared.vertex = links[i].vertex;
        lookups_[i] = shared;
      }
    }
  }

  /// Adds these edges' terms to the sums of `Rows` rows, which share each visit to a table.
  template <std::size_t Rows, class Count>
  void add(const Count* x, std::size_t row_length, double* sums) const {
    std::array<double, Rows> partial{};
    for (const Lookup& edge : lookups_) {
      const Lookup local = edge;  // Atomic loads would make the compiler read it again.
      for (std::size_t r = 0; r < Rows; ++r) {
        const Count parent = x[(r * row_length) + local.parent];
        const Count child = x[(r * row_length) + local.vertex];
        const std::uint64_t i = offset(parent, local.first_parent);
        const std::uint64_t j = offset(child, local.first_child);
        Cell* cell =
            i < local.side && j < local.side ? &local.cells[(i * local.side) + j] : nullptr;
        double term = cell != nullptr ? cell->load(std::memory_order_relaxed) : 0;
        if (!std::signbit(term)) [[unlikely]] {
          term = compute(edge, static_cast<double>(parent), static_cast<double>(child), cell);
        }
        partial[r] += term;
      }
    }
    for (std::size_t r = 0; r < Rows; ++r) sums[r] += partial[r];
  }

 private:
  Lookup new_table(const Model& model, const Link& link, double most_cells) {
    const auto lowest = [](double lam) { return std::floor(std::max(lam - reach(lam), 0.0)); };
    const auto width = [&](double lam) { return std::ceil(lam + reach(lam) + 4) - lowest(lam); };
    const double lam_parent = model.lam()[link.parent];
    const double lam_child = model.lam()[link.vertex];
    const double side = std::max(width(lam_parent), width(lam_child));
    if (side * side > most_cells) return {};
    return {.first_parent = static_cast<std::uint32_t>(lowest(lam_parent)),
            .first_child = static_cast<std::uint32_t>(lowest(lam_child)),
            .side = static_cast<std::size_t>(side),
            .cells = tables_.emplace_back(static_cast<std::size_t>(side * side)).data()};
  }

  static double reach(double lam) { return 4 * std::sqrt(lam); }

  double compute(const Lookup& edge, double parent, double child, Cell* cell) const {
    const double term = log_factor(links_[&edge - lookups_.data()], parent, child);
    if (cell != nullptr) cell->store(term == 0 ? -0.0 : term, std::memory_order_relaxed);
    return term;
  }

  std::span<const Link> links_;
  std::vector<Lookup> lookups_;
  std::vector<std::vector<Cell>> tables_;
};

/// Each row has its own likely factors, so the rows share no tables.
template <class Count>
void mixed_rows(std::span<const Link> links, double mixing, std::span<const Count> x,
                std::span<double> out, Job& job) {
  const std::size_t d = links.size();
  const std::size_t step = (kTileEdges / d) + 1;
  job.parallel_for((out.size() + step - 1) / step, "joint pmf", [&](std::size_t task) {
    std::vector<double> counts(d);
    for (std::size_t row = task * step; row < std::min(out.size(), (task + 1) * step); ++row) {
      std::ranges::transform(x.subspan(row * d, d), counts.begin(),
                             [](Count count) { return static_cast<double>(count); });
      if (std::ranges::all_of(counts, is_count)) {
        out[row] = detail::mixed_logpmf(links, mixing, counts, job);
      } else if (std::ranges::any_of(counts, [](double count) { return std::isnan(count); })) {
        out[row] = std::numeric_limits<double>::quiet_NaN();
      } else {
        out[row] = -std::numeric_limits<double>::infinity();
      }
    }
  });
}

template <class Count>
std::vector<double> joint_logpmf(const Model& model, std::span<const Count> x,
                                 const Options& options) {
  const std::size_t d = model.size();
  const std::size_t rows = detail::count_rows(model, x.size(), "x");
  detail::require_countable(model, "the joint pmf");
  Job job(options);
  job.require_memory(static_cast<double>((rows * sizeof(double)) + (d * sizeof(Link))),
                     "the joint pmf");
  const double most_cells =
      std::min(kMostCells, static_cast<double>(job.max_memory()) / (2 * sizeof(Cell)));
  const std::vector<Link> links = detail::links(model, 0, job);
  std::vector<double> sums = detail::zeros<double>(rows, job);
  if (model.mixing() >= detail::kLeastMixing) {
    mixed_rows(std::span(links), model.mixing(), x, sums, job);
    return sums;
  }
  for (std::size_t first = 0; first < d; first += kTileEdges) {
    job.checkpoint("joint pmf", static_cast<double>(first) / static_cast<double>(d));
    const auto edges = std::span(links).subspan(first, std::min(kTileEdges, d - first));
    const Tile tile(model, edges, rows, most_cells);
    const std::size_t step = kLookupsPerTask / edges.size();
    job.parallel_for((rows + step - 1) / step, "joint pmf", [&](std::size_t task) {
      const std::size_t end = std::min(rows, (task + 1) * step);
      std::size_t row = task * step;
      for (; row + kRows <= end; row += kRows) tile.add<kRows>(&x[row * d], d, &sums[row]);
      for (; row < end; ++row) tile.add<1>(&x[row * d], d, &sums[row]);
    });
  }
  return sums;
}

std::vector<double> exponentials(std::vector<double> values, const Options& options) {
  Job job(options);
  for (std::size_t i = 0; i < values.size(); ++i) {
    job.tick("joint pmf", i, values.size());
    values[i] = std::exp(values[i]);
  }
  return values;
}

}  // namespace

std::vector<double> Model::logpmf(std::span<const std::int64_t> x, const Options& options) const {
  return joint_logpmf(*this, x, options);
}

std::vector<double> Model::logpmf(std::span<const double> x, const Options& options) const {
  return joint_logpmf(*this, x, options);
}

std::vector<double> Model::pmf(std::span<const std::int64_t> x, const Options& options) const {
  return exponentials(logpmf(x, options), options);
}

std::vector<double> Model::pmf(std::span<const double> x, const Options& options) const {
  return exponentials(logpmf(x, options), options);
}

}  // namespace mpmrf
