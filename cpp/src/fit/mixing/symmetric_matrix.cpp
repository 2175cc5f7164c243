#include "fit/mixing/symmetric_matrix.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kErrorStage = "finding the standard errors";

void subtract_multiple(double factor, const double* from, double* to, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) to[i] -= factor * from[i];
}

}  // namespace

SymmetricMatrix::SymmetricMatrix(std::size_t order, Job& job)
    : order_(order), values_(zeros<double>(order * order, job)) {}

void SymmetricMatrix::subtract_squares(std::span<const double> vectors, Job& job) {
  constexpr std::size_t kRowsPerTask = 64;
  job.parallel_for((order_ + kRowsPerTask - 1) / kRowsPerTask, kErrorStage, [&](std::size_t task) {
    const std::size_t end = std::min(order_, (task + 1) * kRowsPerTask);
    for (std::size_t row = task * kRowsPerTask; row < end; ++row) {
      for (std::size_t first = 0; first < vectors.size(); first += order_) {
        subtract_multiple(vectors[first + row], &vectors[first], &at(row, 0), row + 1);
      }
    }
  });
}

std::optional<std::vector<double>> SymmetricMatrix::inverse_diagonal(Job& job) && {
  const auto progress = [&](std::size_t done) {
    job.checkpoint(kErrorStage, static_cast<double>(done) / static_cast<double>(2 * order_));
  };
  // L^T L with a lower triangular L, from the last row up, so that every loop runs along a row.
  for (std::size_t row = order_; row-- > 0;) {
    progress(order_ - row);
    for (std::size_t k = row + 1; k < order_; ++k) {
      subtract_multiple(at(k, row), &at(k, 0), &at(row, 0), row + 1);
    }
    if (!(at(row, row) > 0)) return std::nullopt;
    const double root = std::sqrt(at(row, row));
    for (std::size_t column = 0; column <= row; ++column) at(row, column) /= root;
  }
  // Each entry is the squared length of a row of L's inverse.
  std::vector<double> inverse(order_);
  std::vector<double> right;
  for (std::size_t row = 0; row < order_; ++row) {
    progress(order_ + row);
    right.assign(row + 1, 0);
    right[row] = 1;
    for (std::size_t k = row + 1; k-- > 0;) {
      const double entry = right[k] / at(k, k);
      inverse[row] += entry * entry;
      subtract_multiple(entry, &at(k, 0), right.data(), k);
    }
  }
  return inverse;
}

}  // namespace mpmrf::detail
