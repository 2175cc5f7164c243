#include "clusters/moments.hpp"

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// 0 times infinity is 0: what never happens costs nothing.
double product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

}  // namespace

std::vector<double> means(const Layout& layout, std::span<const Moments> marks) {
  std::vector<double> result(layout.lam.size());
  for (std::size_t p = 0; p < result.size(); ++p) {
    result[p] = product(layout.lam[p], marks[layout.vertices[p].mark].mean);
  }
  return result;
}

// Cov(N_u, N_v) is the mean of their common ancestor times the thetas from there to both. So the
// sum over u of Cov(N_u, N_v) E[X_u] is lam_v below_v over v's descendants, and above_v over the
// rest. The factor adds b times the product of the two means.
std::vector<double> covariances(const Layout& layout, std::span<const Moments> marks, double b,
                                Job& job) {
  const auto& vertices = layout.vertices;
  const Index d = std::ssize(vertices);
  auto below = zeros<double>(as_size(d), job);
  auto later = zeros<double>(as_size(d), job);  // Of the parent's `below`, from later siblings.
  const auto passed = [&](Index p) {
    return product(vertices[p].theta, marks[vertices[p].mark].mean + below[p]);
  };
  for (Index p = d - 1; p > 0; --p) {
    job.tick("variance", d - p, 2 * d);
    later[p] = below[layout.parent[p]];
    below[layout.parent[p]] += passed(p);
  }

  auto outside = zeros<double>(as_size(d), job);  // What the next child has above it, so far.
  auto result = zeros<double>(as_size(d), job);
  for (Index p = 0; p < d; ++p) {
    job.tick("variance", d + p, 2 * d);
    const auto [mean, square] = marks[vertices[p].mark];
    const double lam = layout.lam[p];
    double above = 0;
    if (p > 0) {
      const Vertex u = layout.parent[p];
      above = product(vertices[p].theta, outside[u] + product(layout.lam[u], later[p]));
      outside[u] += product(layout.lam[u], passed(p));
    }
    outside[p] = above + product(lam, mean);
    result[p] = product(lam, square) + product(mean, above + product(lam, below[p]));
  }
  if (b == 0) return result;
  const std::vector<double> own = means(layout, marks);
  const double all = accurate_sum(own);
  for (Index p = 0; p < d; ++p) result[p] += product(b * own[p], all);
  return result;
}

Spread spread_of(const Layout& layout, std::span<const Moments> marks, double b, Job& job) {
  return {accurate_sum(means(layout, marks)), accurate_sum(covariances(layout, marks, b, job))};
}

}  // namespace mpmrf::detail
