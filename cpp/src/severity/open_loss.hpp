// A loss with a long or endless tail, tabulated only as far as a query needs.
#pragma once

#include <mutex>
#include <vector>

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
  [[nodiscard]] std::vector<double> pmf(std::span<const double> k) const override;
  [[nodiscard]] std::vector<double> sf(std::span<const double> k) const override;
  [[nodiscard]] Mark capped(Index horizon, Job& job) const override;
  [[nodiscard]] double excess(Index horizon) const override;
  [[nodiscard]] std::optional<Index> horizon_for(double growth) const override;

 private:
  void extend(Index count, Job& job) const;

  Claims claims_;
  Moments moments_{};
  Index smooth_ = 0;          // From here on, sums can be taken as integrals.
  mutable std::mutex mutex_;  // Guards the table, and the user's function.
  mutable std::vector<double> sf_;
};

}  // namespace mpmrf::detail
