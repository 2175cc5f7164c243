#include "clusters/layout.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "model/thinning.hpp"
#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

Layout::Layout(const Model& model, std::span<const std::int32_t> marks, Job& job, Vertex root)
    : vertices(zeros<SweepVertex>(model.size(), job)),
      lam(zeros<double>(model.size(), job)),
      origin(zeros<Vertex>(model.size(), job)),
      position(zeros<Vertex>(model.size(), job)),
      parent(zeros<Vertex>(model.size(), job)),
      size(zeros<Vertex>(model.size(), job)) {
  const RootedTree rooted = model.tree().rooted_with(root, job.options());
  const auto parents = rooted.parents();
  const auto means = model.lam();

  struct Family {
    Vertex size = 1;
    Vertex heavy = kNone;
    Vertex heavy_size = 0;
    Vertex next = 0;  // The position of the next light child.
  };
  std::vector<Family> families = filled(model.size(), Family(), job);
  for (Index done = 0; const Vertex v : rooted.order().subspan(1) | std::views::reverse) {
    job.tick("subtrees", done++, model.size());
    Family& family = families[parents[v]];
    family.size += families[v].size;
    if (families[v].size > family.heavy_size) {
      family.heavy = v;
      family.heavy_size = families[v].size;
    }
  }

  for (Index done = 0; const Vertex v : rooted.order()) {
    job.tick("layout", done++, model.size());
    const Vertex u = parents[v];
    const Vertex count = families[v].size;
    const bool heavy = u == kNone || families[u].heavy == v;
    Vertex p = 0;
    int level = 0;
    Thinning edge = root_thinning(means[v]);
    if (u != kNone) {
      p = heavy ? position[u] + families[u].size - count : (families[u].next += count) - count;
      level = vertices[position[u]].level + (heavy ? 0 : 1);
      edge = thinning(means[u], means[v], model.alpha()[rooted.parent_edges()[v]]);
    }
    families[v].next = p + 1;
    position[v] = p;
    origin[p] = v;
    lam[p] = means[v];
    parent[p] = u == kNone ? kNone : position[u];
    size[p] = count;
    vertices[p] = {.theta = edge.theta,
                   .lost = edge.lost,
                   .fresh = edge.fresh,
                   .mark = marks.empty() ? 0 : marks[v],
                   .level = static_cast<std::uint8_t>(level),
                   .heavy = heavy,
                   .leaf = count == 1};
  }
}

double Layout::cluster_rate() const {
  CompensatedSum rate;
  for (const SweepVertex& v : vertices) rate += v.fresh;
  return rate.value();
}

std::vector<double> Layout::rates_by_mark() const {
  std::vector<double> rates(as_size(std::ranges::max(vertices, {}, &SweepVertex::mark).mark) + 1);
  for (std::size_t p = 0; p < lam.size(); ++p) rates[vertices[p].mark] += lam[p];
  return rates;
}

std::vector<double> Layout::by_vertex(std::span<const double> values, double unit) const {
  std::vector<double> result(values.size());
  for (std::size_t p = 0; p < values.size(); ++p) result[origin[p]] = values[p] * unit;
  return result;
}

std::vector<double> event_rates(const Layout& layout, std::span<const SweepVertex> vertices) {
  std::vector<double> rates(vertices.size());
  for (std::size_t p = 0; p < rates.size(); ++p) {
    rates[p] = vertices[p].fresh + (p == 0 ? 0 : vertices[p].theta * rates[layout.parent[p]]);
  }
  return rates;
}

std::vector<double> single_rates(const Layout& layout, std::span<const SweepVertex> vertices) {
  std::vector<double> rates(vertices.size());
  for (std::size_t p = 0; p < rates.size(); ++p) {
    rates[p] = vertices[p].fresh;
    if (p > 0) rates[layout.parent[p]] *= vertices[p].lost;
  }
  return rates;
}

Index cluster_span(const Layout& layout) {
  // The events that are certain to follow from one at each position, itself included.
  std::vector<Vertex> block(layout.vertices.size(), 1);
  Vertex span = 0;
  for (Index p = std::ssize(block) - 1; p >= 0 && span != 1; --p) {
    const SweepVertex& v = layout.vertices[p];
    if (v.fresh > 0 || (v.theta > 0 && v.lost > 0)) span = std::gcd(span, block[p]);
    if (v.lost == 0) block[layout.parent[p]] += block[p];
  }
  return std::max(span, 1);
}

}  // namespace mpmrf::detail
