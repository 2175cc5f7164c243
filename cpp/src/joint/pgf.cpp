// The joint pgf (Theorem 4), G(sum over v of w_v (eta_v - 1)), with a point t_v for each vertex.
// Without mixing, G is exp.
#include <algorithm>
#include <cmath>
#include <complex>

#include "clusters/layout.hpp"
#include "clusters/scalar_sweep.hpp"
#include "law/cluster_count.hpp"
#include "model/links.hpp"
#include "mpmrf/model.hpp"
#include "numeric/scaled.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

/// eta at a position, or the pgf if that is `kNone`. Each vertex is its own mark.
template <class Number>
Number at_point(const detail::Layout& layout, const detail::ClusterCount& count,
                std::span<const Number> t, Vertex position, detail::Job& job) {
  // A large mean multiplies the excess, and a huge point may meet a tiny one far up the tree.
  using Eta = detail::Scaled<Number>;
  const auto missing = std::ranges::find_if(t, [](Number x) { return std::isnan(std::norm(x)); });
  Number exponent = missing == t.end() ? 0 : *missing;
  Number wanted = 0;
  const auto mark = [&](Vertex v) { return Eta(detail::WithExcess<Number>::of(t[v])); };
  detail::sweep(layout.vertices, mark, [&](detail::Index p, const Eta& eta, const Eta& /*factor*/) {
    job.tick("joint pgf", std::ssize(t) - p, t.size());
    // A weight of 0 cancels even an eta that has overflowed.
    if (const double fresh = layout.vertices[p].fresh; fresh > 0)
      exponent += eta.excess_times(fresh);
    if (p == position) wanted = eta.value();
  });
  return position == kNone ? std::exp(count.log_pgf(exponent)) : wanted;
}

/// eta at `vertex` for each row, or the pgf if `vertex` is `kNone`.
template <class Number>
std::vector<Number> evaluate(const Model& model, std::span<const Number> t, Vertex vertex,
                             Vertex root, const Options& options) {
  constexpr std::size_t kPointsPerTask = 1 << 17;
  const std::size_t d = model.size();
  const std::size_t rows = detail::count_rows(model, t.size(), "t");
  const std::size_t step = (kPointsPerTask / d) + 1;
  detail::Job job(options);
  job.require_memory(static_cast<double>(rows * sizeof(Number)), "the joint pgf");
  const auto own = [](std::size_t v) { return static_cast<Vertex>(v); };
  const detail::Layout layout(model, detail::tabulated(d, "joint pgf", job, own), job, root);
  const Vertex position = vertex == kNone ? kNone : layout.position[vertex];
  const detail::ClusterCount count{model.mixing() * model.mixing()};
  std::vector<Number> values = detail::zeros<Number>(rows, job);
  job.parallel_for((rows + step - 1) / step, "joint pgf", [&](std::size_t task) {
    for (std::size_t row = task * step; row < std::min(rows, (task + 1) * step); ++row) {
      values[row] = at_point(layout, count, t.subspan(row * d, d), position, job);
    }
  });
  return values;
}

}  // namespace

std::vector<double> Model::pgf(std::span<const double> t, const Options& options) const {
  return evaluate(*this, t, kNone, 0, options);
}

std::vector<std::complex<double>> Model::pgf(std::span<const std::complex<double>> t,
                                             const Options& options) const {
  return evaluate(*this, t, kNone, 0, options);
}

std::vector<double> Model::eta(std::span<const double> t, Vertex vertex, Vertex root,
                               const Options& options) const {
  detail::check_vertex(vertex, size());
  return evaluate(*this, t, vertex, root, options);
}

std::vector<std::complex<double>> Model::eta(std::span<const std::complex<double>> t, Vertex vertex,
                                             Vertex root, const Options& options) const {
  detail::check_vertex(vertex, size());
  return evaluate(*this, t, vertex, root, options);
}

}  // namespace mpmrf
