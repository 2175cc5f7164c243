// A model as a list of conditional laws, parents first: the stochastic representation of Theorem 1.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "model/thinning.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Link {
  Vertex vertex;
  Vertex parent;  ///< The root is its own parent, and inherits nothing.
  Thinning thinning;
};

std::vector<Link> links(const Model& model, Vertex root, Job& job);

/// The correlation that each edge really has: 0 beside a constant, and the bound for an `alpha`
/// that counts as on it.
std::vector<double> edge_correlations(const Model& model, Job& job);

/// How many rows of d values an array of this length holds. Throws if not a whole number.
std::size_t count_rows(const Model& model, std::size_t length, std::string_view name);

/// Not far above this, doubles cannot tell counts apart.
inline constexpr double kLargestCountable = 1e15;

/// Throws `LimitError` if a mean is above that.
void require_countable(const Model& model, std::string_view what);

}  // namespace mpmrf::detail
