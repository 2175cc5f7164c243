// The simplex method on a dense dictionary, with Bland's rule against cycles.
#include "programme/simplex.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace mpmrf::detail {
namespace {

void pivot(std::vector<Constraint>& rows, std::size_t row, std::size_t column) {
  Constraint& own = rows[row];
  const double inverse = 1 / own.coefficients[column];
  own.coefficients[column] = 1;
  for (double& x : own.coefficients) x *= inverse;
  own.bound *= inverse;
  for (Constraint& other : rows) {
    if (&other == &own) continue;
    const double factor = std::exchange(other.coefficients[column], 0);
    for (std::size_t j = 0; j < own.coefficients.size(); ++j)
      other.coefficients[j] -= factor * own.coefficients[j];
    other.bound = std::max(other.bound - factor * own.bound, 0.0);
  }
}

}  // namespace

std::vector<double> maximise_last(std::vector<Constraint> constraints) {
  constexpr double kZero = 1e-10;
  const std::size_t m = constraints.size();
  const std::size_t n = constraints[0].coefficients.size();
  std::vector<std::size_t> variables(n + m);  // That of each column, and then of each row.
  std::iota(variables.begin(), variables.end(), 0);
  std::vector<double>& costs =
      constraints.emplace_back(Constraint{std::vector<double>(n), 0}).coefficients;
  costs.back() = -1;
  for (std::size_t steps = 0; steps < 100 * (n + m); ++steps) {
    std::size_t column = n;
    for (std::size_t j = 0; j < n; ++j) {
      if (costs[j] < -kZero && (column == n || variables[j] < variables[column])) column = j;
    }
    if (column == n) break;
    const auto room = [&](std::size_t i) {
      return std::pair(constraints[i].bound / constraints[i].coefficients[column],
                       variables[n + i]);
    };
    std::size_t row = m;
    for (std::size_t i = 0; i < m; ++i) {
      if (constraints[i].coefficients[column] > kZero && (row == m || room(i) < room(row))) row = i;
    }
    if (row == m) break;
    pivot(constraints, row, column);
    std::swap(variables[column], variables[n + row]);
  }
  std::vector<double> x(n);
  for (std::size_t i = 0; i < m; ++i) {
    if (variables[n + i] < n) x[variables[n + i]] = constraints[i].bound;
  }
  return x;
}

}  // namespace mpmrf::detail
