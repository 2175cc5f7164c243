// The eta recursion at one point, over any kind of number:
//
//     eta_v = mark_v * product over children c of f_c,     f_c = lost_c + theta_c eta_c.
#pragma once

#include <array>
#include <span>

#include "numeric/kernels.hpp"
#include "numeric/near_one.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

/// Calls visit(position, eta, f) for every vertex, children first. A `Number` has a product, and
/// `thinned(vertex)` gives f from eta.
template <class Number, class Visit>
void sweep(std::span<const SweepVertex> vertices, std::span<const Number> marks, Visit visit) {
  std::array<Number, kLevels> products{};
  for (Index p = std::ssize(vertices) - 1; p >= 0; --p) {
    const SweepVertex& v = vertices[p];
    const Number eta = v.leaf ? marks[v.mark] : marks[v.mark] * products[v.level];
    const Number factor = eta.thinned(v);
    visit(p, eta, factor);
    if (v.heavy) {
      products[v.level] = factor;
    } else {
      products[v.level - 1] = products[v.level - 1] * factor;
    }
  }
}

/// A number as its excess over 1, which keeps its digits near t = 1.
template <class T>
struct NearOne {
  T excess;

  friend NearOne operator*(const NearOne& a, const NearOne& b) {
    return {excess_of_product(a.excess, b.excess)};
  }
  [[nodiscard]] NearOne thinned(const SweepVertex& v) const {
    return {v.theta == 0 ? T{} : excess * v.theta};
  }
};

/// The logarithm of the total's pgf, the sum of w_v (eta_v - 1), from the marks' pgfs.
template <class T>
T log_pgf(std::span<const SweepVertex> vertices, std::span<const NearOne<T>> marks) {
  T sum{};
  T lost_digits{};  // Kahan's summation.
  sweep(vertices, marks, [&](Index p, const NearOne<T>& eta, const NearOne<T>& /*factor*/) {
    if (vertices[p].fresh == 0) return;
    const T term = eta.excess * vertices[p].fresh - lost_digits;
    const T next = sum + term;
    lost_digits = (next - sum) - term;
    sum = next;
  });
  return sum;
}

}  // namespace mpmrf::detail
