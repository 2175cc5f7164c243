// Passes a period's occurrences through the stages of a programme.
#pragma once

#include <cmath>

#include "programme/periods.hpp"
#include "programme/sample.hpp"

namespace mpmrf::detail {

/// What a period's occurrences have brought to one layer.
struct Account {
  double pool = 0;      ///< Their sum before the aggregate terms.
  bool topped = false;  ///< Whether one of them has reached the layer's top.
};

/// A layer on the columns of one source.
struct BoundLayer {
  BoundLayer(const Layer& given, const ColumnMap& columns);

  [[nodiscard]] double recovery(double pool) const {
    return share * std::min(std::max(pool - deductible, 0.0), cover);
  }
  [[nodiscard]] double reinstatement_premium(double pool) const;
  /// With the first one, less the commission.
  [[nodiscard]] double premiums(double pool) const {
    return layer.terms().premium * (1 - layer.terms().commission) + reinstatement_premium(pool);
  }
  [[nodiscard]] bool is_hit(double pool) const { return pool > deductible * (1 + kTie); }
  [[nodiscard]] bool is_used_up(const Account& account) const {
    return std::isinf(cover) ? account.topped : account.pool >= (deductible + cover) * (1 - kTie);
  }

  /// Whether it needs only the size of an occurrence.
  [[nodiscard]] bool sees_sizes() const { return scope.empty() && !per_site; }

  double threshold;  ///< A covered loss up to this gives nothing.
  double attachment;
  double most;        ///< For one occurrence.
  double deductible;  ///< For the pool,
  double cover;       ///< and the most that is paid of it.
  double share;
  bool per_site;
  std::vector<double> scope;  ///< As in `ColumnMap`.
  Layer layer;
};

/// A programme on the columns of one source.
struct BoundProgramme {
  BoundProgramme(const Programme& programme, const ColumnMap& columns);

  struct Stage {
    std::size_t first;
    std::size_t end;
    /// Whether nothing depends on which occurrence a recovery belongs to: no stage follows, and
    /// the layers cannot take more than all of a loss.
    bool closed;
  };
  std::vector<BoundLayer> layers;
  std::vector<Stage> stages;
};

/// One thread's account of one period at a time.
class Ledger {
 public:
  /// Both must outlive this.
  Ledger(const BoundProgramme& programme, const ColumnMap& columns);

  [[nodiscard]] std::span<const Account> accounts() const { return accounts_; }
  void open() { std::ranges::fill(accounts_, Account()); }

  /// Where each layer's recoveries go, site by site.
  struct Credits {
    std::span<const double> factors;  ///< By layer, for its recoveries.
    std::span<const double> pools;    ///< By layer, at the period's end.
    std::span<double> sites;
  };
  /// Throws `std::invalid_argument` if a stage takes more than all of a loss.
  void take(const EventBatch& batch, const Credits* credits = nullptr);

 private:
  void take_sizes(std::size_t index, std::span<const double> sizes);
  void take_hits(std::size_t index, bool closed, const EventBatch& batch, const Credits* credits);
  double split(const BoundLayer& layer, std::span<const Hit> hits, const double* left,
               Account& account);
  void settle(const BoundProgramme::Stage& stage, const EventBatch& batch);

  const BoundProgramme& programme_;
  const ColumnMap& columns_;
  std::vector<Account> accounts_;
  std::vector<double> left_;     // By hit: what the stages so far have left,
  std::vector<double> taken_;    // and what this stage takes.
  std::vector<double> sizes_;    // By occurrence, what is left.
  std::vector<double> parts_;    // Of one occurrence's hits in one layer.
  std::vector<double> at_site_;  // All 0 between occurrences.
};

}  // namespace mpmrf::detail
