// Polynomials of degree 15 on [-1, 1]: their nodes, and the matrices between their forms.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "numeric/curve_kernels.hpp"

namespace mpmrf::detail {

using Panel = std::array<double, kNodes>;
using PanelMatrix = std::array<double, static_cast<std::size_t>(kNodes* kNodes)>;

struct PanelRules {
  Panel gauss;  ///< Gauss's nodes, ascending,
  Panel weights;
  Panel lobatto;  ///< and Chebyshev's, with both ends.

  PanelMatrix gauss_to_legendre;
  PanelMatrix legendre_to_terms;  ///< The values at Gauss's nodes, times the weights.
  PanelMatrix lobatto_to_chebyshev;
  PanelMatrix chebyshev_to_powers;
  std::array<PanelMatrix, 2> legendre_to_derivatives;  ///< At -1 and at 1.
};

const PanelRules& panel_rules();

inline Panel converted(const double* x, const PanelMatrix& matrix) {
  Panel out;
  curve_kernels().convert(x, matrix.data(), out.data());
  return out;
}

/// The same nodes on [from, to].
inline Panel spread_over(const Panel& nodes, double from, double to) {
  Panel x;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = from + (to - from) / 2 * (1 + nodes[i]);
  return x;
}

/// The size of the last two coefficients, which stands for the error.
double tail_of(const Panel& coefficients);

/// Adds the integral over [from, to] of e^{-z y} times a series of Legendre's polynomials to the
/// bundles of `out`, exactly but for rounding, however fast the wave is.
void add_transform(const Panel& legendre, double from, double to, const Line& line, double* out);

/// The same for each of the polynomials alone, one after another.
std::vector<double> legendre_transforms(double from, double to, const Line& line);

}  // namespace mpmrf::detail
