// The rates of the events whose sizes follow laws, between two sizes, in cells that each have their
// true rate and mean. A cell is split until a straight density within it is good to the tolerance.
#pragma once

#include "table/table_data.hpp"

namespace mpmrf::detail {

inline constexpr std::size_t kLawParts = 16;

/// Calls task(part, law) on the threads, in parts that do not depend on their number.
template <class Task>
void for_each_law(std::span<const RatedLaw> laws, Job& job, const Task& task) {
  constexpr std::size_t kFewestPerPart = 256;
  const std::size_t count = laws.size();
  const std::size_t parts = std::clamp<std::size_t>(count / kFewestPerPart, 1, kLawParts);
  job.parallel_for(parts, "occurrences", [&](std::size_t part) {
    for (std::size_t i = count * part / parts; i < count * (part + 1) / parts; ++i) {
      if (i % kFewestPerPart == 0)
        job.checkpoint("occurrences", static_cast<double>(i) / static_cast<double>(count));
      task(part, i);
    }
  });
}

/// The sum over the laws, at their rates.
Split split_of(std::span<const RatedLaw> laws, double y, Job& job);

class LawWindow {
 public:
  /// The laws must outlive this.
  LawWindow(std::span<const RatedLaw> laws, double from, double to, double rtol, Job& job);

  /// Appends the cells. The rate above each of the ascending `edges`, and its mean, are exact.
  void append_to(std::vector<Sizes::Cell>& cells, std::span<const double> edges, Job& job) const;

  /// Adds to each law's entry the mean of what its sizes in the window add to the weights.
  void add_means(const Weights& weights, std::span<double> means, Job& job) const;

  [[nodiscard]] double bytes() const { return sizeof(Cell) * as_real(std::ssize(cells_)); }

 private:
  struct Cell {
    double from;
    double to;
    double rate = 0;
    double lean = 0;  ///< The rate times how far its mean lies past the middle, in widths.

    [[nodiscard]] double width() const { return to - from; }
    /// The straight density, so many widths past the middle.
    [[nodiscard]] double density(double t) const { return (rate + 12 * lean * t) / width(); }
  };
  class Nodes;

  /// Fills in the rates of some cells that are in order.
  void measure(std::span<Cell> cells, Job& job) const;
  [[nodiscard]] bool is_rough(std::size_t i, double above) const;

  std::span<const RatedLaw> laws_;
  double rtol_;
  double width_;  // The widest cell's, in log y.
  std::vector<Cell> cells_;
};

}  // namespace mpmrf::detail
