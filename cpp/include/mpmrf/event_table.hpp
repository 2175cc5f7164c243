// Events as they are: each recurs at its own rate, with its own losses at the sites that it hits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "mpmrf/options.hpp"
#include "mpmrf/total.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

namespace detail {
struct TableData;
}

/// A law whose sf falls in straight lines from 1 at the first value to 0 at the last. Two equal
/// values in a row make an atom.
struct Histogram {
  std::vector<double> values;
  std::vector<double> sf;
};

// NOLINTBEGIN(readability-redundant-member-init): so that callers may leave them out.
/// Events, sites and perils are numbered from 0.
struct Events {
  /// Event e has the entries of `site` and `loss` from `starts[e]` up to `starts[e + 1]`.
  std::vector<std::int64_t> starts;
  std::vector<Vertex> site;
  std::vector<double> loss;
  std::vector<double> rate;
  std::size_t sites = 0;

  /// The rest is by event, or empty. With a `std` above 0, an event's total has that standard
  /// deviation, and is split over its sites in proportion. It is beta up to a finite `max_loss`,
  /// and else gamma.
  std::vector<double> std = {};
  std::vector<double> max_loss = {};
  std::vector<std::int32_t> peril = {};
  /// Unless this is `kNone`, a draw from that one of the `multipliers` scales the event's losses,
  /// and its `std` does not count.
  std::vector<std::int32_t> multiplier = {};
  std::vector<Histogram> multipliers = {};
};
// NOLINTEND(readability-redundant-member-init)

/// Events that come independently, given one mixing factor. Immutable, and cheap to copy.
class EventTable {
 public:
  /// `mixing` is as in `Model`. A bad argument throws `std::invalid_argument`.
  explicit EventTable(Events events, double mixing = 0, const Options& options = {});

  [[nodiscard]] const Events& events() const noexcept;
  [[nodiscard]] std::size_t size() const noexcept { return events().rate.size(); }
  [[nodiscard]] std::size_t sites() const noexcept { return events().sites; }
  [[nodiscard]] double mixing() const noexcept { return mixing_; }
  /// The events whose `std` is too large for any beta law below their `max_loss`. They always cost
  /// their mean.
  [[nodiscard]] const std::vector<std::int32_t>& without_beta() const noexcept;

  /// The same events with another `mixing`; and with every rate times `factor`.
  [[nodiscard]] EventTable mixed(double mixing) const;
  [[nodiscard]] EventTable scaled(double factor, const Options& options = {}) const;

  /// The loss of all events, with no step. Its arrays are by site, and it has no sensitivities.
  [[nodiscard]] Total total(double rtol = kDefaultRtol, const Options& options = {}) const;

  /// Each period's loss at each site, row by row. Row i depends only on the table, `seed` and
  /// `start + i`.
  [[nodiscard]] std::vector<double> rvs(std::size_t rows, std::uint64_t seed,
                                        std::uint64_t start = 0, const Options& options = {}) const;

 private:
  friend class Portfolio;
  std::shared_ptr<const detail::TableData> data_;
  double mixing_;
};

}  // namespace mpmrf
