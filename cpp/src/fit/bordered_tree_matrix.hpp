// Linear algebra in O(d) for the Hessian of a mean per vertex and one alpha.
#pragma once

#include <optional>
#include <vector>

#include "mpmrf/tree.hpp"

namespace mpmrf::detail {

/// Symmetric, of order d + 1. In the first d rows and columns, only a tree's edges are off the
/// diagonal.
struct BorderedTreeMatrix {
  std::vector<double> diagonal;  ///< d + 1 values.
  std::vector<double> edges;
  std::vector<double> border;  ///< The last row, without the diagonal.
};

/// L D L^T. Eliminating the leaves first fills in no entry.
class BorderedTreeFactors {
 public:
  /// Empty unless the matrix is positive definite.
  static std::optional<BorderedTreeFactors> of(const RootedTree& tree, BorderedTreeMatrix matrix);

  [[nodiscard]] std::vector<double> solve(std::vector<double> right) const;
  [[nodiscard]] std::vector<double> inverse_diagonal() const;

 private:
  BorderedTreeFactors(RootedTree tree, BorderedTreeMatrix factors);

  RootedTree tree_;
  BorderedTreeMatrix factors_;  // D on the diagonal, and L off it.
};

}  // namespace mpmrf::detail
