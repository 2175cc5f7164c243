// Finds, makes and keeps the shallowest table that serves each point.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "total/table.hpp"
#include "total/tilt.hpp"

namespace mpmrf::detail {

class Tables {
 public:
  Tables(const Process& process, double mean, double deviation);

  /// Improves `answer` with ever deeper tables, as far as the limits allow. Returns whether it then
  /// meets the demand, or is a pmf in a valley that may have an absolute error.
  bool settle(Answer& answer, Quantity quantity, Index k, const Demand& demand, Job& job);

 private:
  struct Stage {
    std::optional<double> bytes;  ///< Infinite if it is past the limits.
    std::unique_ptr<Table> table;
  };

  double bytes_for(Extended floor, Job& job);

  const Process& process_;
  double events_;
  double mean_;
  double deviation_;
  Cumulants cumulants_;
  std::array<Stage, 4> stages_;
};

}  // namespace mpmrf::detail
