#include "given/skeleton.hpp"

#include <algorithm>
#include <limits>
#include <ranges>
#include <utility>

namespace mpmrf::detail {
namespace {

/// The thinning that keeps an event or loses it in these proportions.
Thinning in_proportion(double kept, double lost, double fresh) {
  const double all = kept + lost;
  if (all == 0) return root_thinning(fresh);
  return {.theta = kept / all, .lost = lost / all, .fresh = fresh};
}

/// The key at the end of these links, which run from the top.
Key key_after(std::span<const Link> links, double lam, std::size_t above) {
  Key key{.vertex = links.back().vertex,
          .lam = lam,
          .above = above,
          .edge = links.front().thinning,
          .path = std::vector<PathVertex>(links.size() - 1)};
  for (std::size_t i = 0; i < key.path.size(); ++i) {
    const auto [theta, lost, fresh] = links[i + 1].thinning;
    key.path[i].rising = in_proportion(key.edge.fresh * theta, fresh, 0);
    key.edge = {.theta = key.edge.theta * theta,
                .lost = key.edge.lost + (key.edge.theta * lost),
                .fresh = (key.edge.fresh * theta) + fresh};
  }
  double ends = links.back().thinning.lost;  // The chance that an event here misses the key.
  for (std::size_t i = key.path.size(); i-- > 0;) {
    const auto [theta, lost, fresh] = links[i].thinning;
    key.path[i].ending = links[i];
    key.path[i].ending.thinning = in_proportion(theta * ends, lost, fresh * ends);
    ends = lost + (theta * ends);
  }
  return key;
}

}  // namespace

Skeleton::Skeleton(const Model& model, std::span<const Vertex> given, Job& job) {
  const std::vector<Link> all = links(model, std::ranges::min(given), job);
  // How many paths run down from each vertex; a given one counts as a fork.
  constexpr Vertex kFork = 2;
  std::vector<Vertex> paths(all.size());
  for (const Vertex v : given) paths[v] = kFork;
  for (const Link& link : all | std::views::reverse) {
    if (paths[link.vertex] > 0) paths[link.parent] = std::min(paths[link.parent] + 1, kFork);
  }

  std::vector<std::size_t> place(all.size());  // In `keys` for a key, and else in `all`.
  others.reserve(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    job.tick("edges", i, all.size());
    const Vertex v = all[i].vertex;
    place[v] = paths[v] == kFork ? keys.size() : i;
    if (paths[v] == 0) others.push_back(all[i]);
    if (paths[v] < kFork) continue;
    std::vector<Link> path{all[i]};
    while (paths[path.back().parent] < kFork) path.push_back(all[place[path.back().parent]]);
    std::ranges::reverse(path);
    keys.push_back(key_after(path, model.lam()[v], place[path.front().parent]));
    rate += keys.back().edge.fresh;
  }
}

// An edge that loses nothing bounds the count above it from above, and one with no fresh events
// bounds it from below. There are no other constraints.
std::optional<Conflict> find_conflict(std::span<const Key> keys, const KeyCounts& counts) {
  using Bound = std::pair<std::int64_t, Vertex>;  // With the vertex that sets it.
  std::vector<Bound> least(keys.size(), {0, kNone});
  std::vector<Bound> most(keys.size(), {std::numeric_limits<std::int64_t>::max(), kNone});
  for (std::size_t i = keys.size(); i-- > 0;) {
    const Key& key = keys[i];
    if (counts[i]) least[i] = std::max(least[i], {counts[i].value_or(0), key.vertex});
    if (counts[i] || key.lam == 0) most[i] = std::min(most[i], {counts[i].value_or(0), key.vertex});
    if (counts[i] > 0 && key.lam == 0) return Conflict{.more = key.vertex, .fewer = key.vertex};
    if (least[i].first > most[i].first) {
      return Conflict{.more = least[i].second, .fewer = most[i].second};
    }
    if (key.edge.fresh == 0) least[key.above] = std::max(least[key.above], least[i]);
    if (key.edge.lost == 0) most[key.above] = std::min(most[key.above], most[i]);
  }
  return std::nullopt;
}

}  // namespace mpmrf::detail
