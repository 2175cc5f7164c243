// Theorem 5: the correlation of two vertices is the product of alpha along the path between them.
// A mixing factor adds mixing^2 lam_u lam_v to their covariance.
#include "joint/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>

#include "joint/path_products.hpp"
#include "model/links.hpp"
#include "mpmrf/model.hpp"
#include "numeric/flush.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

using detail::Level;

/// The chosen vertices and the forks between them, parents first: fewer than 2k nodes for k
/// vertices, with the same products along their paths as in the whole tree.
struct Skeleton {
  std::vector<Vertex> parent;  ///< Node 0 is the root.
  std::vector<double> alpha;
  std::vector<Vertex> chosen;  ///< The node of each chosen vertex.
};

Skeleton skeleton(const Model& model, std::span<const Vertex> vertices, detail::Job& job) {
  const RootedTree rooted = model.tree().rooted();
  const auto order = rooted.order();
  const auto parents = rooted.parents();
  std::vector<Vertex> branches(model.size());  // That hold a chosen vertex. Being one counts as 2.
  for (const Vertex v : vertices) {
    detail::check_vertex(v, model.size());
    branches[v] = 2;
  }
  for (std::size_t i = order.size(); i-- > 1;) {
    job.tick("covariance", order.size() - i, order.size());
    if (branches[order[i]] > 0) ++branches[parents[order[i]]];
  }

  const std::vector<double> alpha = detail::edge_correlations(model, job);
  Skeleton kept{.parent = {kNone}, .alpha = {0}, .chosen = {}};
  std::vector<Vertex> node(model.size());        // The nearest node at or above each vertex,
  std::vector<double> product(model.size(), 1);  // and the product on the way to it.
  for (std::size_t done = 0; const Vertex v : order.subspan(1)) {
    job.tick("covariance", done++, order.size());
    if (branches[v] == 0) continue;
    node[v] = node[parents[v]];
    product[v] = product[parents[v]] * alpha[rooted.parent_edge(v)];
    if (product[v] < std::numeric_limits<double>::min()) product[v] = 0;
    if (branches[v] == 1) continue;
    kept.parent.push_back(node[v]);
    kept.alpha.push_back(product[v]);
    node[v] = static_cast<Vertex>(kept.parent.size() - 1);
    product[v] = 1;
  }
  for (const Vertex v : vertices) kept.chosen.push_back(node[v]);
  return kept;
}

/// Rows of the matrix, each with no need of another. The columns are sorted so that every part of
/// every level is a range of them; a row is then a few multiples of stored ranges, put back in
/// order. Entries (i, j) and (j, i) are the product of the same two numbers.
class Rows {
 public:
  Rows(const Skeleton& tree, std::span<const double> scale) : place_(scale.size()) {
    const std::vector<Level> by_node = detail::decompose(tree.parent, tree.alpha);
    std::vector<Vertex> sorted(scale.size());
    std::iota(sorted.begin(), sorted.end(), 0);
    std::ranges::sort(sorted, [&](Vertex i, Vertex j) {
      for (const Level& level : by_node) {
        const Vertex gap = level.centre[tree.chosen[i]] - level.centre[tree.chosen[j]];
        if (gap != 0) return gap < 0;
      }
      return false;
    });
    for (Vertex place = 0; const Vertex i : sorted) place_[i] = place++;
    for (const Level& level : by_node) {
      Level& by_place = levels_.emplace_back();
      for (const Vertex i : sorted) {
        by_place.centre.push_back(level.centre[tree.chosen[i]]);
        by_place.product.push_back(level.product[tree.chosen[i]] * scale[i]);
      }
    }
  }

  void write(std::size_t i, std::span<double> scratch, std::span<double> row) const {
    const std::size_t place = place_[i];
    const auto multiply = [&](const Level& level, std::size_t from, std::size_t to) {
      const double own = level.product[place];
      for (std::size_t j = from; j < to; ++j) scratch[j] = own * level.product[j];
    };
    std::size_t begin = 0;
    std::size_t end = row.size();
    for (std::size_t next = 1; next < levels_.size(); ++next) {
      const Vertex* centre = levels_[next].centre.data();
      const auto [first, last] = std::equal_range(centre + begin, centre + end, centre[place]);
      multiply(levels_[next - 1], begin, first - centre);
      multiply(levels_[next - 1], last - centre, end);
      begin = first - centre;
      end = last - centre;
    }
    multiply(levels_.back(), begin, end);
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = scratch[place_[j]];
  }

 private:
  std::vector<Vertex> place_;
  std::vector<Level> levels_;
};

/// A vertex's part in its entries: along the tree, and through the mixing factor.
struct Loadings {
  double tree;
  double factor;
};

Loadings in_covariance(double lam, double mixing) { return {std::sqrt(lam), mixing * lam}; }

Loadings in_correlation(double lam, double mixing) {
  if (lam == 0) return {std::numeric_limits<double>::quiet_NaN(), 0};
  const double ratio = mixing * std::sqrt(lam);
  const double deviation = std::hypot(1.0, ratio);
  return {1 / deviation, ratio / deviation};
}

/// The product of alpha from i to j times both `tree` loadings, plus both `factor` loadings'
/// product. Rounding cannot take that sum above `most`.
void fill(const Model& model, std::span<const Vertex> vertices, Loadings (*load)(double, double),
          double most, std::span<double> out, const Options& options) {
  // Several large pages, so that threads seldom wait for the same one to be cleared.
  constexpr std::size_t kEntriesPerTask = 1 << 21;
  const std::size_t size = vertices.size();
  if (out.size() != size * size) {
    throw std::invalid_argument("out has length " + std::to_string(out.size()) + "; it needs " +
                                std::to_string(size * size) + ", one value per pair of vertices");
  }
  detail::Job job(options);
  const Skeleton tree = skeleton(model, vertices, job);
  if (size == 0) return;
  std::vector<double> scales(size);
  std::vector<double> factors(size);
  for (std::size_t i = 0; i < size; ++i) {
    const Loadings loadings = load(model.lam()[vertices[i]], model.mixing());
    scales[i] = loadings.tree;
    factors[i] = loadings.factor;
  }
  const Rows rows(tree, scales);
  const std::size_t step = (kEntriesPerTask / size) + 1;
  job.parallel_for((size + step - 1) / step, "covariance", [&](std::size_t task) {
    const detail::FlushSubnormals flush;
    std::vector<double> scratch(size);
    for (std::size_t i = task * step; i < std::min(size, (task + 1) * step); ++i) {
      const std::span<double> row = out.subspan(i * size, size);
      rows.write(i, scratch, row);
      if (model.mixing() == 0) continue;
      const double own = factors[i];
      for (std::size_t j = 0; j < size; ++j) row[j] = std::min(row[j] + (own * factors[j]), most);
    }
  });
}

std::vector<Vertex> all_vertices(const Model& model) {
  std::vector<Vertex> vertices(model.size());
  std::iota(vertices.begin(), vertices.end(), 0);
  return vertices;
}

std::vector<double> new_matrix(std::size_t size, const Options& options) {
  detail::require_covariance_memory(size, options);
  detail::Job job(options);
  return detail::zeros<double>(size * size, job);
}

}  // namespace

void detail::require_covariance_memory(std::size_t vertices, const Options& options) {
  const auto size = static_cast<double>(vertices);
  Job(options).require_memory(size * size * sizeof(double),
                              "the matrix of " + std::to_string(vertices) + " vertices",
                              "pass a few `vertices` to get their block");
}

void Model::cov_into(std::span<double> out, std::span<const Vertex> vertices,
                     const Options& options) const {
  fill(*this, vertices, in_covariance, std::numeric_limits<double>::infinity(), out, options);
  // The square of a square root can be a rounding off.
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    out[(i * vertices.size()) + i] = var()[vertices[i]];
  }
}

void Model::corr_into(std::span<double> out, std::span<const Vertex> vertices,
                      const Options& options) const {
  fill(*this, vertices, in_correlation, 1, out, options);
  if (mixing() == 0) return;
  // The two parts can add up to a rounding off 1.
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    if (lam()[vertices[i]] > 0) out[(i * vertices.size()) + i] = 1;
  }
}

std::vector<double> Model::cov(std::span<const Vertex> vertices, const Options& options) const {
  std::vector<double> matrix = new_matrix(vertices.size(), options);
  cov_into(matrix, vertices, options);
  return matrix;
}

std::vector<double> Model::corr(std::span<const Vertex> vertices, const Options& options) const {
  std::vector<double> matrix = new_matrix(vertices.size(), options);
  corr_into(matrix, vertices, options);
  return matrix;
}

std::vector<double> Model::cov(const Options& options) const {
  return cov(all_vertices(*this), options);
}

std::vector<double> Model::corr(const Options& options) const {
  return corr(all_vertices(*this), options);
}

}  // namespace mpmrf
