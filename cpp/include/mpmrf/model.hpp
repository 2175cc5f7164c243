// The Markov random field: a Poisson count at each vertex of a tree, dependent along its edges.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "mpmrf/options.hpp"
#include "mpmrf/tree.hpp"

namespace mpmrf {

/// Immutable, and cheap to copy. Several points, samples or rows of a matrix stand one after
/// another in a flat array. A call that takes `out` writes there what its twin returns.
class Model {
 public:
  /// `lam` is the mean of each vertex, and `alpha` the correlation of the ends of each edge, in the
  /// order of `tree.edges()`; a single number stands for all.
  ///
  /// A mean is finite and at least 0, and 0 <= alpha <= max_alpha(lam_u, lam_v). An `alpha` up to
  /// 1e-12, relative, above that bound counts as on it. Otherwise throws `VertexError`.
  Model(Tree tree, std::vector<double> lam, std::vector<double> alpha, const Options& options = {});
  Model(const Tree& tree, std::vector<double> lam, double alpha, const Options& options = {});
  Model(const Tree& tree, double lam, std::vector<double> alpha, const Options& options = {});
  Model(const Tree& tree, double lam, double alpha, const Options& options = {});

  /// From the weighted adjacency matrix: symmetric, with a unit diagonal, in any order of the
  /// vertices. Parts that no positive entry connects are joined to vertex 0 with an `alpha` of 0.
  static Model from_adjacency(std::span<const double> matrix, std::vector<double> lam);
  static Model from_adjacency_with(std::span<const double> matrix, std::vector<double> lam,
                                   const Options& options);

  [[nodiscard]] const Tree& tree() const noexcept { return tree_; }
  [[nodiscard]] std::size_t size() const noexcept { return tree_.size(); }
  [[nodiscard]] std::span<const double> lam() const noexcept { return parameters_->lam; }
  [[nodiscard]] std::span<const double> alpha() const noexcept { return parameters_->alpha; }

  /// Good and bad years: each period multiplies every `lam` by one gamma factor of mean 1, and this
  /// is its coefficient of variation. `alpha` is the correlation given the factor. The constructors
  /// give 0, which is the paper's model.
  [[nodiscard]] double mixing() const noexcept { return mixing_; }

  /// The same model with that `mixing`, from 0 to 1000; or with every `lam` times `factor`, which
  /// is finite and at least 0. Otherwise they throw `std::invalid_argument`.
  [[nodiscard]] Model mixed(double mixing) const;
  [[nodiscard]] Model scaled(double factor) const;

  /// Each vertex's mean, `lam`, and variance, lam + (mixing lam)^2.
  [[nodiscard]] std::span<const double> mean() const noexcept { return lam(); }
  [[nodiscard]] std::span<const double> var() const noexcept { return var_ ? *var_ : lam(); }

  /// The law of a connected part (Corollary 1), in which `vertices[i]` becomes vertex i.
  [[nodiscard]] Model submodel(std::span<const Vertex> vertices) const;
  [[nodiscard]] Model submodel_with(std::span<const Vertex> vertices, const Options& options) const;

  /// The weighted adjacency matrix; with a root, in the order of `tree().rooted(root).order()`
  /// (Algorithm 5).
  [[nodiscard]] std::vector<double> adjacency(Vertex root = kNone,
                                              const Options& options = {}) const;

  /// The joint pmf (Theorem 3) at each row of `x`: 0 off the support, and NaN for a row with a NaN.
  /// No bit depends on the other rows. Throws `LimitError` for a mean above 1e15.
  [[nodiscard]] std::vector<double> pmf(std::span<const std::int64_t> x,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> pmf(std::span<const double> x,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> logpmf(std::span<const std::int64_t> x,
                                           const Options& options = {}) const;
  [[nodiscard]] std::vector<double> logpmf(std::span<const double> x,
                                           const Options& options = {}) const;

  /// The joint pgf (Theorem 4) at each row of `t`.
  [[nodiscard]] std::vector<double> pgf(std::span<const double> t,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<std::complex<double>> pgf(std::span<const std::complex<double>> t,
                                                      const Options& options = {}) const;

  /// The pgf of one event at `vertex` and of its copies at the descendants, seen from `root`.
  /// `mixing` has no effect on it.
  [[nodiscard]] std::vector<double> eta(std::span<const double> t, Vertex vertex, Vertex root = 0,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<std::complex<double>> eta(std::span<const std::complex<double>> t,
                                                      Vertex vertex, Vertex root = 0,
                                                      const Options& options = {}) const;

  /// The covariances (Theorem 5) or correlations of all vertices, or of k of them in O(d + k^2).
  /// Exactly symmetric. A vertex whose mean is 0 is a constant, and its correlations are NaN.
  [[nodiscard]] std::vector<double> cov(const Options& options = {}) const;
  [[nodiscard]] std::vector<double> corr(const Options& options = {}) const;
  [[nodiscard]] std::vector<double> cov(std::span<const Vertex> vertices,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> corr(std::span<const Vertex> vertices,
                                         const Options& options = {}) const;
  void cov_into(std::span<double> out, std::span<const Vertex> vertices,
                const Options& options = {}) const;
  void corr_into(std::span<double> out, std::span<const Vertex> vertices,
                 const Options& options = {}) const;

  /// Exact samples (Algorithm 2). Row i depends only on the model, `seed` and `start + i`. Throws
  /// `LimitError` for a mean above 1e15.
  [[nodiscard]] std::vector<std::int64_t> rvs(std::size_t rows, std::uint64_t seed,
                                              std::uint64_t start = 0,
                                              const Options& options = {}) const;
  void rvs_into(std::span<std::int64_t> out, std::uint64_t seed, std::uint64_t start = 0,
                const Options& options = {}) const;

 private:
  struct Parameters {
    std::vector<double> lam;
    std::vector<double> alpha;
  };

  Tree tree_;
  std::shared_ptr<const Parameters> parameters_;
  double mixing_ = 0;
  std::shared_ptr<const std::vector<double>> var_;  // Null without mixing.
};

/// The largest correlation of two neighbours with these means: sqrt(smaller / larger), where the
/// mass that they share is all of the smaller mean. If a mean is 0, `alpha` has no effect and this
/// is 1.
[[nodiscard]] double max_alpha(double lam_u, double lam_v) noexcept;

}  // namespace mpmrf
