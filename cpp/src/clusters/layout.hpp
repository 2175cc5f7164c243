// The model as a branching process, in the order in which the sweeps visit it.
//
// Each fresh event at a vertex starts a cluster, and each event passes to each child with
// probability theta. The total is the sum of the marks of all events of all clusters: what each
// event adds, in lattice steps.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mpmrf/model.hpp"
#include "numeric/kernels.hpp"
#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Positions are a preorder with each vertex's largest child last. So a subtree is a range of
/// positions, and so is a subtree less the part below any vertex of its heavy path.
struct Layout {
  /// `marks` has the index of each vertex's mark, or is empty if they all have mark 0.
  Layout(const Model& model, std::span<const std::int32_t> marks, Job& job, Vertex root = 0);

  std::vector<SweepVertex> vertices;
  std::vector<double> lam;
  std::vector<Vertex> origin;    ///< The model's vertex at each position.
  std::vector<Vertex> position;  ///< Its inverse.
  std::vector<Vertex> parent;    ///< A position; `kNone` at the root.
  std::vector<Vertex> size;      ///< Of the subtree.

  /// The rate of all clusters.
  [[nodiscard]] double cluster_rate() const;

  /// The rate of the events that have each mark.
  [[nodiscard]] std::vector<double> rates_by_mark() const;

  /// From positions to the model's vertices, and times `unit`.
  [[nodiscard]] std::vector<double> by_vertex(std::span<const double> values,
                                              double unit = 1) const;
};

/// The rate of events at each position, if these are the parameters.
std::vector<double> event_rates(const Layout& layout, std::span<const SweepVertex> vertices);

/// The same for the clusters that have only one event.
std::vector<double> single_rates(const Layout& layout, std::span<const SweepVertex> vertices);

/// The largest number that divides the size of every cluster. It exceeds 1 only where edges with
/// `alpha` 1 tie all vertices into blocks.
Index cluster_span(const Layout& layout);

}  // namespace mpmrf::detail
