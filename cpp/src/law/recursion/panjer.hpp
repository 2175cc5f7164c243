// Panjer's recursion where the clusters' count `splits`: k p_k = sum over j of j nu_j p_{k-j}.
//
// Every term is non-negative, so every probability keeps its relative accuracy. With T = Extended
// that holds at any depth. With T = double it is vectorised, and holds down to 1e-308 of the
// largest probability so far.
#pragma once

#include "numeric/polynomial.hpp"

namespace mpmrf::detail {

template <class T>
class Panjer {
 public:
  /// Takes nu_j from the coefficient of degree j * span.
  Panjer(const Polynomial<T>& rates, Index span);

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] double mean() const { return mean_; }

  /// Computes as far as k, unless all that remains is 0. Returns whether it got there.
  bool extend(Index k, Job& job) { return k < std::ssize(pmf_) || advance(k, job); }

  /// After extend(k).
  [[nodiscard]] Extended operator[](Index k) const {
    return k < std::ssize(pmf_) ? pmf_[k] : Extended();
  }
  /// A bound on what underflow has cost the probabilities up to k, and any sum of them.
  [[nodiscard]] Extended error(Index k) const;

 private:
  bool advance(Index k, Job& job);
  void add_block();
  void add_history(std::span<double> sums);

  Index degree_ = 0;
  double mean_ = 0;
  std::vector<T> weights_;  // j nu_j, at kPadding + j, between zeros.
  std::vector<Extended> pmf_;
  Index last_positive_ = 0;

  // For doubles: the last `degree_` of `scaled_` are p_k / 2^scale_.
  std::vector<double> scaled_;
  std::int64_t scale_ = 0;
  std::vector<std::int64_t> peaks_;  // The exponent of the largest probability up to each point.
  // The largest exponents: of each block's probabilities, and of the weights that join two blocks
  // at each distance.
  std::vector<std::int64_t> block_sizes_;
  std::vector<std::int64_t> weight_sizes_;
};

}  // namespace mpmrf::detail
