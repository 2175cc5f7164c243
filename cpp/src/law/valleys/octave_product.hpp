// The pmf, where the clusters' count `splits`, from products of non-negative sequences. It costs
// little more than its own length, however large the mean and the clusters are.
#pragma once

#include "numeric/polynomial.hpp"

namespace mpmrf::detail {

/// The probabilities from one point on, times `kUnit`.
struct Pmf {
  Index first = 0;
  std::vector<double> values;
  Accuracy accuracy = Accuracy::pointwise;
};

/// Takes nu_j from the coefficient of degree j * span. Every step drops what is below `floor`.
Pmf octave_product(const Polynomial<double>& rates, Index span, Extended floor, Job& job);

}  // namespace mpmrf::detail
