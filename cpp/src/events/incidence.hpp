// Which of some events hit which sites, and the tree that keeps the most of those events whole.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "events/footprints.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// The vertices are the sites that the events hit, ascending. An event is known by its place.
class Incidence {
 public:
  Incidence(const Footprints& footprints, std::span<const Event> events, std::size_t sites);

  [[nodiscard]] std::span<const Vertex> sites() const { return sites_; }

  /// In the order of `Footprints::hits`.
  [[nodiscard]] std::span<const Vertex> vertices_of(std::size_t event) const {
    return std::span(vertices_).subspan(by_event_[event], by_event_[event + 1] - by_event_[event]);
  }
  /// Ascending.
  [[nodiscard]] std::span<const std::int32_t> events_at(Vertex v) const {
    return std::span(events_).subspan(by_vertex_[v], by_vertex_[v + 1] - by_vertex_[v]);
  }
  /// Where each vertex's events begin, among those of all the vertices.
  [[nodiscard]] std::span<const std::int64_t> starts() const { return by_vertex_; }

 private:
  std::vector<Vertex> sites_;
  std::vector<std::size_t> by_event_;
  std::vector<Vertex> vertices_;
  std::vector<std::int64_t> by_vertex_;
  std::vector<std::int32_t> events_;
};

struct CommonTree {
  std::vector<Vertex> order;  ///< Each vertex after its parent.
  std::vector<Vertex> parents;
  std::vector<double> lam;     ///< The rate of each vertex's events.
  std::vector<double> shared;  ///< The rate of those that also hit its parent.
};

/// The spanning tree with the largest sum of `shared`; of two equal edges, the one with the higher
/// correlation. It takes the sum over the events of the square of their number of sites.
CommonTree common_tree(const Incidence& incidence, std::span<const Event> events, Job& job);

}  // namespace mpmrf::detail
