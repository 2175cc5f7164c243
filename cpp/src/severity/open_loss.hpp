// A loss with a long or endless tail, tabulated only as far as a query needs.
#pragma once

#include <vector>

#include "runtime/guarded.hpp"
#include "severity/claims.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

class OpenLoss final : public Loss {
 public:
  OpenLoss(Claims claims, Job& job);

  [[nodiscard]] Index top() const override { return claims_.top(); }
  [[nodiscard]] bool limited() const override { return claims_.limited(); }
  [[nodiscard]] bool tabulated() const override { return false; }
  [[nodiscard]] Index divisor() const override { return 1; }
  [[nodiscard]] Moments moments() const override { return moments_; }
  [[nodiscard]] std::vector<double> pmf(std::span<const double> k, Job& job) const override;
  [[nodiscard]] std::vector<double> sf(std::span<const double> k, Job& job) const override;
  [[nodiscard]] Mark capped(Index horizon, Job& job) const override;
  [[nodiscard]] double excess(Index horizon, Job& job) const override;
  [[nodiscard]] std::optional<Index> horizon_for(double growth, Job& job) const override;

 private:
  using Table = std::vector<double>;  ///< P(Y > k) from k = 0 on.

  /// Returns work(table), with the table and the user's function to itself.
  template <class Work>
  auto in_turn(Job& job, const Work& work) const {
    return table_.use(job, [] { return std::make_unique<Table>(); }, work);
  }

  void extend(Table& table, Index count, Job& job) const;
  /// `excess`, by an integral.
  [[nodiscard]] double beyond(Index horizon, Job& job) const;

  Claims claims_;
  Moments moments_{};
  Index smooth_ = 0;          // From here on, sums can be taken as integrals.
  double beyond_smooth_ = 0;  // The excess over that point.
  mutable Guarded<Table> table_;
};

}  // namespace mpmrf::detail
