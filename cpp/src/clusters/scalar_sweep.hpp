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

/// Calls visit(position, eta, f) for every vertex, children first. `mark(index)` gives a number
/// that has a product, and whose `thinned(theta, lost)` gives f from eta.
template <class MarkOf, class Visit>
void sweep(std::span<const SweepVertex> vertices, const MarkOf& mark, const Visit& visit) {
  using Number = decltype(mark(0));
  std::array<Number, kLevels> products{};
  for (Index p = std::ssize(vertices) - 1; p >= 0; --p) {
    const SweepVertex& v = vertices[p];
    const Number eta = v.leaf ? mark(v.mark) : mark(v.mark) * products[v.level];
    const Number factor = eta.thinned(v.theta, v.lost);
    visit(p, eta, factor);
    if (v.heavy) {
      products[v.level] = factor;
    } else if (v.theta > 0) {
      products[v.level - 1] = products[v.level - 1] * factor;
    }
  }
}

/// L(t) - L(1), the sum of w_v (eta_v - 1), from the marks' pgfs.
template <class T>
T exponent_of(std::span<const SweepVertex> vertices, std::span<const NearOne<T>> marks) {
  T sum{};
  T lost_digits{};  // Kahan's summation.
  const auto add = [&](Index p, const NearOne<T>& eta, const NearOne<T>& /*factor*/) {
    if (vertices[p].fresh == 0) return;
    const T term = eta.excess * vertices[p].fresh - lost_digits;
    const T next = sum + term;
    lost_digits = (next - sum) - term;
    sum = next;
  };
  sweep(vertices, [&](std::int32_t mark) { return marks[mark]; }, add);
  return sum;
}

}  // namespace mpmrf::detail
