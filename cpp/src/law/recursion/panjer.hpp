// Panjer's recursion, for the pmf p of the total and the pmf q of its rest, given one cluster:
//
//     k p_k = sum over j of j nu_j q_{k-j},     (1 + b L(1)) q_k = p_k + b sum of nu_j q_{k-j}.
//
// The first is (G(L))' = L' G'(L), and the second (1 - b u) G' = G. Without mixing, q is p.
//
// Every term is non-negative, so every probability keeps its relative accuracy. With T = Extended
// that holds at any depth. With T = double it is vectorised, and holds down to 1e-308 of the
// largest probability so far.
#pragma once

#include "law/cluster_count.hpp"
#include "numeric/polynomial.hpp"

namespace mpmrf::detail {

enum class Law : bool { total, given_one };

template <class T>
struct ByLaw {
  T total;
  T given_one;

  T& operator[](Law law) { return law == Law::total ? total : given_one; }
};

template <class T>
class Panjer {
 public:
  /// Takes nu_j from the coefficient of degree j * span.
  Panjer(const Polynomial<T>& rates, Index span, const ClusterCount& count);

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] double mean() const { return mean_; }
  /// 1 + b L(1): by how much the mixing slows the decay of the tail.
  [[nodiscard]] double inertia() const { return inertia_; }

  /// Computes as far as k, unless all that remains is 0. Returns whether it got there.
  bool extend(Index k, Job& job) { return k < std::ssize(pmf_) || advance(k, job); }

  /// After extend(k).
  [[nodiscard]] Extended at(Law law, Index k) const {
    if (k >= std::ssize(pmf_)) return {};
    return law == Law::given_one && mixed() ? given_one_[k] : pmf_[k];
  }
  /// A bound on what underflow has cost the probabilities up to k, and any sum of them.
  [[nodiscard]] Extended error(Index k) const;
  /// With mixing, the relative error at a point from roundings that recur with each cluster.
  [[nodiscard]] double drift(double point) const;

 private:
  /// One of the sums over j.
  struct Weights {
    std::vector<T> values;  ///< At kPadding + j, between zeros.
    /// The largest exponent of those that join two blocks, at each distance.
    std::vector<std::int64_t> sizes;
  };

  template <class Factor>
  [[nodiscard]] Weights weights(const Polynomial<T>& rates, Index span, const Factor& factor) const;
  [[nodiscard]] bool mixed() const { return !given_one_.empty(); }
  bool advance(Index k, Job& job);
  void add_block();
  void add_history(const Weights& weights, std::span<double> sums);

  Index degree_ = 0;
  double mean_ = 0;
  double rate_ = 0;
  double inertia_ = 1;
  Weights weights_;   // j nu_j.
  Weights feedback_;  // b nu_j / inertia.
  std::vector<Extended> pmf_;
  std::vector<Extended> given_one_;
  Index last_positive_ = 0;

  // For doubles: the last `degree_` of `scaled_` are q_k / 2^scale_.
  std::vector<double> scaled_;
  std::int64_t scale_ = 0;
  std::vector<std::int64_t> peaks_;  // The exponent of the largest probability up to each point.
  std::vector<std::int64_t> block_sizes_;  // The largest exponent of each block's q.
};

}  // namespace mpmrf::detail
