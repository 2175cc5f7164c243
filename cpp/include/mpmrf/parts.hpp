// Parts of a book: their totals, their capital alone and together, and other rates for some perils.
//
// A portfolio's perils are its models, and then each table's own. A lone model is one peril.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mpmrf/event_table.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/portfolio.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf {

/// The gross total with each loss times the weight of its site and that of its peril. An empty span
/// means weights of 1. The events and the `mixing` stay, and so do the sites of its arrays.
///
/// A total keeps a step if all weights are multiples of one of 1, 1/2, ..., 1/20.
[[nodiscard]] Total of(const Total& total, std::span<const double> sites,
                       std::span<const double> perils = {}, const Options& options = {});

/// The TVaR by group. With no step, a `marginal` has the absolute error of the whole TVaR.
struct Allocation {
  std::vector<double> mean;
  std::vector<double> contribution;  ///< Euler's share. These add up to the whole.
  std::vector<double> stand_alone;   ///< The TVaR of the group alone.
  std::vector<double> marginal;      ///< The whole, less the whole without the group.
};

enum class By : std::uint8_t { site, peril };

/// For a gross total. `groups` has the group, from 0, of each site or of each peril; if it is
/// empty, each is a group of its own. The groups' totals run on all threads.
[[nodiscard]] Allocation allocation(const Total& total, double level, By by = By::site,
                                    std::span<const std::int32_t> groups = {},
                                    const Options& options = {});

/// With the rates of each peril times its own factor, and the same `mixing`.
[[nodiscard]] EventTable scaled(const EventTable& table, std::span<const double> factors,
                                const Options& options = {});
[[nodiscard]] Portfolio scaled(const Portfolio& portfolio, std::span<const double> factors,
                               const Options& options = {});

}  // namespace mpmrf
