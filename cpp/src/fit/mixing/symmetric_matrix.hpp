// Dense linear algebra for the information of a mixed fit, in which the factor ties all parameters.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Only the entries on and below the diagonal are used.
class SymmetricMatrix {
 public:
  SymmetricMatrix(std::size_t order, Job& job);

  [[nodiscard]] double& at(std::size_t row, std::size_t column) {
    return values_[(row * order_) + column];
  }

  /// Subtracts x x^T for each x in `vectors`, where they stand one after another.
  void subtract_squares(std::span<const double> vectors, Job& job);

  /// Empty unless the matrix is positive definite.
  [[nodiscard]] std::optional<std::vector<double>> inverse_diagonal(Job& job) &&;

 private:
  std::size_t order_;
  std::vector<double> values_;
};

}  // namespace mpmrf::detail
