// The weighted adjacency matrix, in and out.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "mpmrf/model.hpp"
#include "runtime/job.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "tree/checks.hpp"
#include "tree/disjoint_sets.hpp"

namespace mpmrf {
namespace {

using detail::to_text;

struct WeightedEdge {
  Edge ends;
  double alpha;
};

/// A matrix that was computed, and not typed, is symmetric only up to rounding.
bool nearly_equal(double a, double b) {
  return a == b || std::abs(a - b) <= 1e-12 * std::min(std::abs(a), std::abs(b));
}

void check_entry(Vertex u, Vertex v, double entry, double mirrored) {
  const char* rule = nullptr;
  if (u == v) {
    if (!nearly_equal(entry, 1)) rule = "the diagonal must be 1";
  } else if (std::isnan(entry) || entry < 0) {
    rule = "it must be between 0 and 1";
  } else if (!nearly_equal(entry, mirrored)) {
    throw VertexError("the matrix has " + to_text(entry) + " at ({}, {}) and " + to_text(mirrored) +
                          " at ({}, {}); it must be symmetric",
                      {u, v, v, u});
  }
  if (rule != nullptr) {
    throw VertexError("the matrix has " + to_text(entry) + " at ({}, {}); " + rule, {u, v});
  }
}

/// Stops at an edge that closes a cycle, which `Tree` will then report.
std::vector<WeightedEdge> spanning_edges(std::span<const double> matrix, std::size_t size,
                                         detail::Job& job) {
  std::vector<WeightedEdge> edges;
  detail::DisjointSets parts(size);
  for (Vertex u = 0; std::cmp_less(u, size); ++u) {
    job.checkpoint("reading the matrix", u / static_cast<double>(size));
    for (Vertex v = 0; std::cmp_less(v, size); ++v) {
      const double entry = matrix[(u * size) + v];
      if (entry == 0 && u != v) continue;
      check_entry(u, v, entry, matrix[(v * size) + u]);
      if (v >= u) continue;
      edges.push_back({.ends = {v, u}, .alpha = entry});
      if (!parts.join(u, v)) return edges;
    }
  }
  for (Vertex v = 1; std::cmp_less(v, size); ++v) {
    if (parts.join(0, v)) edges.push_back({.ends = {0, v}, .alpha = 0});
  }
  std::ranges::sort(edges, {}, [](const WeightedEdge& e) { return std::pair(e.ends.v, e.ends.u); });
  return edges;
}

}  // namespace

Model Model::from_adjacency(std::span<const double> matrix, std::vector<double> lam) {
  return from_adjacency_with(matrix, std::move(lam), {});
}

Model Model::from_adjacency_with(std::span<const double> matrix, std::vector<double> lam,
                                 const Options& options) {
  const std::size_t size = lam.size();
  detail::check_tree_size(size);
  if (matrix.size() != size * size) {
    throw std::invalid_argument("the matrix has " + std::to_string(matrix.size()) +
                                " entries and lam has length " + std::to_string(size) +
                                "; it needs one row and one column per value of lam");
  }
  std::vector<Edge> edges;
  std::vector<double> alpha;
  detail::Job job(options);
  for (const WeightedEdge& edge : spanning_edges(matrix, size, job)) {
    edges.push_back(edge.ends);
    alpha.push_back(edge.alpha);
  }
  return {Tree(size, std::move(edges)), std::move(lam), std::move(alpha)};
}

std::vector<double> Model::adjacency(Vertex root, const Options& options) const {
  const std::size_t d = size();
  detail::Job job(options);
  job.require_memory(static_cast<double>(d * d) * sizeof(double), "the adjacency matrix",
                     "the tree's edges and alpha say the same in less");
  std::vector<std::size_t> place(d);
  std::iota(place.begin(), place.end(), 0);
  if (root != kNone) {
    const RootedTree rooted = tree_.rooted(root);
    for (std::size_t i = 0; const Vertex v : rooted.order()) place[v] = i++;
  }
  std::vector<double> matrix = detail::zeros<double>(d * d, job);
  for (std::size_t i = 0; i < d; ++i) matrix[(i * d) + i] = 1;
  for (std::size_t e = 0; const auto [u, v] : tree_.edges()) {
    matrix[(place[u] * d) + place[v]] = matrix[(place[v] * d) + place[u]] = alpha()[e++];
  }
  return matrix;
}

}  // namespace mpmrf
