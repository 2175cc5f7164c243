#include "joint/path_products.hpp"

#include <algorithm>
#include <limits>

namespace mpmrf::detail {
namespace {

/// In each part, the lowest node whose subtree holds more than half of it.
std::vector<Vertex> centres(std::span<const Vertex> parent) {
  const auto count = static_cast<Vertex>(parent.size());
  std::vector<Vertex> size(count, 1);
  for (Vertex v = count - 1; v > 0; --v) {
    if (parent[v] != kNone) size[parent[v]] += size[v];
  }
  std::vector<Vertex> top(count);
  std::vector<Vertex> centre(count);
  for (Vertex v = 0; v < count; ++v) {
    top[v] = parent[v] == kNone ? v : top[parent[v]];
    if (size[v] > size[top[v]] / 2) centre[top[v]] = v;
  }
  for (Vertex v = 0; v < count; ++v) centre[v] = centre[top[v]];
  return centre;
}

/// Up from each centre to the top of its part, and then down to the other nodes.
std::vector<double> products(std::span<const Vertex> parent, std::span<const double> alpha,
                             std::span<const Vertex> centre) {
  // The smallest subnormal number times an alpha above 1/2 would never reach 0.
  const auto flushed = [](double x) { return x < std::numeric_limits<double>::min() ? 0 : x; };
  constexpr double kUnset = -1;
  std::vector<double> product(parent.size(), kUnset);
  for (std::size_t v = 0; v < parent.size(); ++v) {
    if (parent[v] == kNone) {
      product[centre[v]] = 1;
      for (Vertex w = centre[v]; parent[w] != kNone; w = parent[w]) {
        product[parent[w]] = flushed(product[w] * alpha[w]);
      }
    } else if (product[v] == kUnset) {
      product[v] = flushed(product[parent[v]] * alpha[v]);
    }
  }
  return product;
}

}  // namespace

std::vector<Level> decompose(std::span<const Vertex> parent, std::span<const double> alpha) {
  std::vector<Vertex> uncut(parent.begin(), parent.end());
  std::vector<Level> levels;
  while (true) {
    Level& level = levels.emplace_back();
    level.centre = centres(uncut);
    level.product = products(uncut, alpha, level.centre);
    if (std::ranges::max(uncut) == kNone) return levels;
    for (Vertex v = 0; Vertex& above : uncut) {
      if (level.centre[v] == v || level.centre[v] == above) above = kNone;
      ++v;
    }
  }
}

}  // namespace mpmrf::detail
