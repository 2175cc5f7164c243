// How far the events of a vertex reach, and which of two vertices weighs more in the total.
#pragma once

#include <vector>

#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/orders.hpp"

namespace mpmrf {

/// The pmf, on 0, ..., d, of the number of vertices that an event at `vertex` hits, itself
/// included. Its pgf is `Model::eta` with `vertex` as the root.
[[nodiscard]] std::vector<double> reach(const Model& model, Vertex vertex,
                                        const Options& options = {});

/// `less` if, for every k, `u` has no more events that reach k vertices than `v` has, on average.
/// That is so if it has no greater mean and a stochastically smaller reach. By Theorem 8, its share
/// of the count's TVaR is then no greater at any level. Rates within 1e-9, relative, are equal.
[[nodiscard]] Order influence_order(const Model& model, Vertex u, Vertex v,
                                    const Options& options = {});

}  // namespace mpmrf
