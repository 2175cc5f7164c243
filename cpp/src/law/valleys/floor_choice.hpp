// Chooses the highest floor whose whole pmf serves each point, and keeps that table.
#pragma once

#include <array>

#include "law/fourier/cumulants.hpp"
#include "law/valleys/whole_pmf.hpp"

namespace mpmrf::detail {

class FloorChoice {
 public:
  explicit FloorChoice(const ClusterSum& sum)
      : sum_(sum), events_(sum.exponent.events()), cumulants_(sum) {}

  /// Improves `answer` with ever deeper tables, as far as the limits allow. Returns whether it then
  /// meets the demand, or is a pmf in a valley that may have an absolute error.
  bool settle(Answer& answer, Quantity quantity, Index k, const Demand& demand, Job& job);

 private:
  struct Stage {
    std::optional<double> bytes;  ///< Infinite if it is past the limits.
    std::unique_ptr<WholePmf> table;
  };

  double bytes_for(Extended floor, Job& job);

  const ClusterSum& sum_;
  double events_;
  Cumulants cumulants_;
  std::array<Stage, 4> stages_;
};

}  // namespace mpmrf::detail
