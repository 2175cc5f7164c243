// The inner loops for losses with no step. As in kernels.hpp, plain data and declarations alone.
#pragma once

#include "numeric/kernels.hpp"

namespace mpmrf::detail {

/// A curve is known on each of its panels by this many values or coefficients.
inline constexpr std::ptrdiff_t kNodes = 16;

/// The second factor of a product is stored in strips of so many columns, which stay in the cache.
inline constexpr std::ptrdiff_t kStrip = 8;

/// The points z = damping + 2 pi i k / period, for so many bundles of k from `first` on.
struct Line {
  double damping;
  double period;
  std::ptrdiff_t first;
  std::ptrdiff_t bundles;
};

/// A count of values is a multiple of kNodes, unless it is one of rows or of atoms.
struct CurveKernels {
  void (*exps)(double* x, std::ptrdiff_t count);
  void (*logs)(double* x, std::ptrdiff_t count);

  /// The polynomial with kNodes `powers`, or its exponential, at (x - centre) * scale.
  void (*polynomial)(const double* powers, double centre, double scale, bool exponential,
                     const double* x, double* out, std::ptrdiff_t count);

  /// A rule for the integral over y = e^u of the exponential of that polynomial in u, from the
  /// kNodes `nodes` and `weights` on [-1, 1], moved to u = middle + half t. Gives each y and its
  /// term.
  void (*log_rule)(const double* powers, double centre, double scale, const double* nodes,
                   const double* weights, double middle, double half, double* y, double* terms);

  /// y^power (1 - x)^factor e^constant with x = y * scale < 1, or with e^-x for the second factor
  /// if it is not `bounded`. The y come with their logarithms.
  void (*densities)(const double* y, const double* log_y, std::ptrdiff_t count, double power,
                    double scale, bool bounded, double factor, double constant, double* out);

  /// out = x times a square matrix of order kNodes.
  void (*convert)(const double* x, const double* matrix, double* out);

  /// Adds the sum of w (y * scale)^k to sums[k], for k < kNodes + 2.
  void (*power_sums)(const double* y, const double* w, std::ptrdiff_t count, double scale,
                     double* sums);

  /// out += a b, where `a` has `rows` rows that are `stride` apart, and `out` has `bundles` bundles
  /// to a row. `b` is a `Strips` with `stride` rows, of which only the first `inner` count.
  void (*product)(double* out, const double* a, const double* b, std::ptrdiff_t rows,
                  std::ptrdiff_t inner, std::ptrdiff_t stride, std::ptrdiff_t bundles);

  /// Adds the sum of w (e^{-z y} - 1) to `out`, and that of w y e^{-z y} to `moment`, if any.
  void (*waves)(const Line& line, const double* y, const double* w, std::ptrdiff_t count,
                double* out, double* moment);

  /// Adds the integral of p(y) e^{-z y} from `from` to `to`, by parts. `ends` has the kNodes
  /// derivatives of p at one end and then at the other, in units of half the width.
  void (*by_parts)(const Line& line, const double* ends, double from, double to, double* out);

  /// Turns the integrals of sf e^{-z y} and y sf e^{-z y} into what the loss adds to E[e^{-z Y}] -
  /// 1 in `out`, and to E[Y e^{-z Y}] in `moment`, if any.
  void (*from_survival)(const Line& line, const double* plain, const double* weighted, double* out,
                        double* moment);
};

const CurveKernels& curve_kernels(Isa isa);
const CurveKernels& curve_kernels();

}  // namespace mpmrf::detail
