// The law of a model's counts, given those at some vertices.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/estimate.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/severity.hpp"

namespace mpmrf {

namespace detail {
struct Condition;
}  // namespace detail

/// Exact, with or without `mixing`. Immutable, and cheap to copy.
class Given {
 public:
  /// One count for each of the distinct `vertices`, of which there is at least one. Counts that are
  /// impossible together throw `VertexError`.
  Given(const Model& model, std::span<const Vertex> vertices, std::span<const std::int64_t> counts,
        const Options& options = {});

  [[nodiscard]] const Model& model() const noexcept;

  /// The probability of those counts, and its logarithm, which does not underflow.
  [[nodiscard]] double probability() const noexcept;
  [[nodiscard]] double log_probability() const noexcept;

  /// The mean of each vertex, in O(d).
  [[nodiscard]] std::vector<double> mean(const Options& options = {}) const;

  /// P(N_vertex = k) at each k: 0 off the support, and NaN for a NaN.
  [[nodiscard]] std::vector<double> pmf(Vertex vertex, std::span<const double> k,
                                        const Options& options = {}) const;

  /// As for a `Model`: row i depends only on this law, `seed` and `start + i`.
  [[nodiscard]] std::vector<std::int64_t> rvs(std::size_t rows, std::uint64_t seed,
                                              std::uint64_t start = 0,
                                              const Options& options = {}) const;
  void rvs_into(std::span<std::int64_t> out, std::uint64_t seed, std::uint64_t start = 0,
                const Options& options = {}) const;

  /// The total, from `size` sampled periods: by default 200,000, or down to 4,000 for a large
  /// model. There is no severity, one for all vertices, or one for each. Its mean is exact.
  [[nodiscard]] Estimate total(std::span<const Severity> severities = {},
                               std::optional<std::size_t> size = std::nullopt,
                               std::uint64_t seed = 0, const Options& options = {}) const;

 private:
  std::shared_ptr<const detail::Condition> condition_;
};

}  // namespace mpmrf
