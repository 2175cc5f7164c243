// Several models with their losses, such as perils or classes of size, over one set of sites.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "mpmrf/event_table.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/severity.hpp"
#include "mpmrf/total.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

struct Part {
  Model model;                       ///< With no `mixing` of its own.
  std::vector<Severity> severities;  ///< One for all vertices, or one for each.
  std::vector<Vertex> sites;         ///< The site of each vertex.
};

struct TablePart {
  EventTable table;           ///< With no `mixing` of its own.
  std::vector<Vertex> sites;  ///< The portfolio's site for each of the table's.
};

/// Parts that are independent given one mixing factor. Immutable, and cheap to copy.
class Portfolio {
 public:
  /// The sites are 0, 1, ..., up to the largest that a part names. `mixing` is as in `Model`. A bad
  /// argument throws `std::invalid_argument`.
  explicit Portfolio(std::vector<Part> parts, double mixing = 0, const Options& options = {});
  /// The same with tables of events, beside any number of models. Its total has no step, and no
  /// sensitivities. The perils are the models, and then each table's own.
  static Portfolio with_tables(std::vector<Part> parts, std::vector<TablePart> tables,
                               double mixing = 0, const Options& options = {}) {
    return {std::move(parts), std::move(tables), mixing, options};
  }

  [[nodiscard]] std::span<const Part> parts() const noexcept;
  [[nodiscard]] std::span<const TablePart> tables() const noexcept;
  [[nodiscard]] std::size_t sites() const noexcept;
  [[nodiscard]] double mixing() const noexcept;

  /// With every `lam` and every rate times `factor`, and the same `mixing`.
  [[nodiscard]] Portfolio scaled(double factor, const Options& options = {}) const;

  /// The loss of all parts. Its arrays by vertex are by site, but for the sensitivities, which are
  /// for `by_part`. `rtol` applies if a severity has no step.
  [[nodiscard]] Total total(double rtol = kDefaultRtol, const Options& options = {}) const;

  /// Splits the sensitivities of such a total by part. Each part gets the one in `mixing`.
  [[nodiscard]] std::vector<Sensitivities> by_part(const Sensitivities& sensitivities) const;

  /// Each period's loss at each site, row by row. Row i depends only on the portfolio, `seed` and
  /// `start + i`.
  [[nodiscard]] std::vector<double> rvs(std::size_t rows, std::uint64_t seed,
                                        std::uint64_t start = 0, const Options& options = {}) const;

 private:
  Portfolio(std::vector<Part> parts, std::vector<TablePart> tables, double mixing,
            const Options& options);

  struct Forest;
  std::shared_ptr<const Forest> forest_;
};

}  // namespace mpmrf
