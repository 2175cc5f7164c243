#include "clusters/chain_rule.hpp"

#include <cmath>

namespace mpmrf::detail {

// An edge with shared mass c has theta = c / lam_u and w = lam_v - c.
Sensitivities in_parameters(const Model& model, const Layout& layout,
                            std::span<const double> of_theta, std::span<const double> of_fresh,
                            std::span<const double> of_mean) {
  const std::size_t d = layout.vertices.size();
  Sensitivities result{std::vector<double>(d), std::vector<double>(d - 1)};
  const RootedTree rooted = model.tree().rooted();
  for (std::size_t p = 0; p < d; ++p) {
    const Vertex v = layout.origin[p];
    result.lam[v] += of_fresh[p] + of_mean[p];
    if (p == 0 || layout.lam[p] == 0 || layout.lam[layout.parent[p]] == 0) continue;
    const double lam_u = layout.lam[layout.parent[p]];
    const double lam_v = layout.lam[p];
    const double theta = layout.vertices[p].theta;
    const double of_shared = of_theta[p] / lam_u - of_fresh[p];
    result.alpha[rooted.parent_edges()[v]] = of_shared * std::sqrt(lam_u) * std::sqrt(lam_v);
    result.lam[v] += of_shared * theta * lam_u / (2 * lam_v);
    result.lam[rooted.parents()[v]] += (of_shared / 2 - of_theta[p] / lam_u) * theta;
  }
  return result;
}

}  // namespace mpmrf::detail
