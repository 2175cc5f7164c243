// A tree as it is seen from some given vertices. Its keys are those vertices, and the ones at which
// the paths between them fork. Thinnings compose, so the keys are a model of their own, in which
// each path is one edge. All other counts follow from theirs by thinning.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "model/links.hpp"

namespace mpmrf::detail {

/// A vertex inside the path from one key down to another. Its events are those that the keys share,
/// those that end on the path, and those that begin on it and reach the lower key.
struct PathVertex {
  Link ending;      ///< Among the events that do not reach the lower key.
  Thinning rising;  ///< Of those that began on the path and do, from the next vertex back to this.
};

struct Key {
  Vertex vertex;
  double lam;
  std::size_t above;  ///< The index of the key above. The root is first, and inherits nothing.
  Thinning edge;      ///< From that key to this one,
  std::vector<PathVertex> path;  ///< and what lies between them, from the top.
};

/// For each key, its count if that is given.
using KeyCounts = std::vector<std::optional<std::int64_t>>;

struct Skeleton {
  /// The order of the vertices makes no difference.
  Skeleton(const Model& model, std::span<const Vertex> given, Job& job);

  std::vector<Key> keys;     ///< Parents first.
  std::vector<Link> others;  ///< The vertices on no path, parents first.
  double rate = 0;           ///< Of the clusters that hit a key.
};

/// The counts of `more` and `fewer` cannot both be: each event at the first is one at the second.
/// They are the same vertex if its mean is 0.
struct Conflict {
  Vertex more;
  Vertex fewer;
};

std::optional<Conflict> find_conflict(std::span<const Key> keys, const KeyCounts& counts);

}  // namespace mpmrf::detail
