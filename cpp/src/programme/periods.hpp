// Periods of occurrences with their losses by column: sampled from a total, or listed.
#pragma once

#include <functional>

#include "mpmrf/programme.hpp"
#include "sampling/stream.hpp"

namespace mpmrf::detail {

/// Some occurrences of one period, in their order.
struct EventBatch {
  void clear() {
    hits.clear();
    starts.resize(1);
    sizes.clear();
    largest = 0;
  }
  /// Closes the occurrence whose hits have been added.
  void end(double size) {
    starts.push_back(hits.size());
    sizes.push_back(size);
    largest = std::max(largest, size);
  }

  std::vector<Hit> hits;
  std::vector<std::size_t> starts{0};
  std::vector<double> sizes;
  double largest = 0;
  /// The one being drawn. Unless it `needs_hits`, each is passed on as one hit in column 0.
  Occurrence scratch;
};

/// The site and the peril of each column.
struct ColumnMap : Grouping {
  explicit ColumnMap(const Total& total);
  /// One for each peril at each site.
  ColumnMap(std::size_t site_count, std::size_t peril_count);

  /// The part of each column that a layer sees; none if it sees all in full. Throws
  /// `std::invalid_argument` for an unknown site or peril.
  [[nodiscard]] std::vector<double> scope(const LayerTerms& terms) const;
};

/// Safe to use from several threads, if `on_all_threads`.
class Periods {
 public:
  using Take = std::function<void(const EventBatch&)>;
  virtual ~Periods() = default;

  /// Passes a period's occurrences on in batches, and returns its weight.
  virtual double draw(std::uint64_t period, EventBatch& batch, const Take& take,
                      Job& job) const = 0;

  /// Calls task(part, first, end) for at most `most_parts` ranges of so many periods. The ranges do
  /// not depend on the number of threads.
  void in_parts(std::size_t count, std::size_t most_parts, Job& job,
                const std::function<void(std::size_t, std::size_t, std::size_t)>& task) const;

  /// The time that a period takes, in that of one hit. One with no hits takes that of about four.
  [[nodiscard]] double work() const { return 4 + hit_rate; }

  const ColumnMap columns;
  double hit_rate = 0;
  bool on_all_threads = true;

 protected:
  explicit Periods(ColumnMap own) : columns(std::move(own)) {}
};

/// Throws `std::invalid_argument` unless the total is gross.
const std::shared_ptr<const class Gross>& gross_of(const Total& total);

/// With the large losses of the sites in `focus` drawn more often, as suits a tail at that level.
/// Each period's weight is its likelihood ratio.
std::shared_ptr<const Periods> sampled_periods(const Total& total, double level, std::uint64_t seed,
                                               const LayerTerms& focus, Job& job);
std::shared_ptr<const Periods> listed_periods(PeriodEvents record, std::vector<double> weights,
                                              ColumnMap columns);

}  // namespace mpmrf::detail
