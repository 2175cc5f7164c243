// The joint pgf (Theorem 4), with a point of its own at each vertex:
//
//     eta_v = t_v prod over children j of (1 - theta_j + theta_j eta_j),
//     pgf   = exp(sum over v of w_v (eta_v - 1)).
#include <algorithm>
#include <cmath>
#include <complex>

#include "model/links.hpp"
#include "mpmrf/model.hpp"
#include "numeric/scaled.hpp"
#include "runtime/job.hpp"
#include "runtime/vectors.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

using detail::Link;

/// A large mean multiplies the excess, and a huge point may meet a tiny one far up the tree.
template <class Number>
using Eta = detail::Scaled<Number>;

/// Fills `eta` and returns the logarithm of the pgf.
template <class Number>
Number sweep(std::span<const Link> links, std::span<const Number> t, std::span<Eta<Number>> eta,
             detail::Job& job) {
  for (std::size_t v = 0; v < t.size(); ++v)
    eta[v] = Eta<Number>(detail::WithExcess<Number>::of(t[v]));
  const auto missing = std::ranges::find_if(t, [](Number x) { return std::isnan(std::norm(x)); });
  Number exponent = missing == t.end() ? 0 : *missing;
  for (std::size_t i = links.size(); i-- > 0;) {
    job.tick("joint pgf", links.size() - i, links.size());
    const auto& [v, parent, edge] = links[i];
    // A weight of 0 cancels even an eta that has overflowed.
    if (edge.fresh > 0) exponent += eta[v].excess_times(edge.fresh);
    if (edge.theta > 0) eta[parent] = eta[parent] * eta[v].thinned(edge.theta, edge.lost);
  }
  return exponent;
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
  const std::vector<Link> links = detail::links(model, root, job);
  std::vector<Number> values = detail::zeros<Number>(rows, job);
  job.parallel_for((rows + step - 1) / step, "joint pgf", [&](std::size_t task) {
    auto eta = detail::zeros<Eta<Number>>(d, job);
    for (std::size_t row = task * step; row < std::min(rows, (task + 1) * step); ++row) {
      const auto exponent = sweep<Number>(links, t.subspan(row * d, d), eta, job);
      values[row] = vertex == kNone ? std::exp(exponent) : eta[vertex].value();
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
