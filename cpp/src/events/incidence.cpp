#include "events/incidence.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <tuple>
#include <utility>

namespace mpmrf::detail {

Incidence::Incidence(const Footprints& footprints, std::span<const Event> events,
                     std::size_t sites) {
  std::vector<Vertex> times_hit(sites);
  by_event_.push_back(0);
  for (const Event& event : events) {
    for (const Hit& hit : footprints.hits(event.index)) {
      if (times_hit[hit.column]++ == 0) sites_.push_back(hit.column);
    }
    by_event_.push_back(by_event_.back() + footprints.hits(event.index).size());
  }
  std::ranges::sort(sites_);

  std::vector<Vertex> vertex_of = std::move(times_hit);
  by_vertex_.push_back(0);
  for (Vertex v = 0; const Vertex site : sites_) {
    by_vertex_.push_back(by_vertex_.back() + std::exchange(vertex_of[site], v++));
  }
  std::vector<std::int64_t> next = by_vertex_;
  vertices_.reserve(by_event_.back());
  events_.resize(by_event_.back());
  for (std::int32_t e = 0; e < std::ssize(events); ++e) {
    for (const Hit& hit : footprints.hits(events[e].index)) {
      vertices_.push_back(vertex_of[hit.column]);
      events_[next[vertices_.back()]++] = e;
    }
  }
}

namespace {

/// Prim's algorithm, which finds a vertex's common events with all others when it joins the tree.
class Growth {
 public:
  Growth(const Incidence& incidence, std::span<const Event> events)
      : incidence_(incidence), events_(events), common_(incidence.sites().size()) {
    const std::size_t d = common_.size();
    tree_.lam.resize(d);
    for (std::size_t e = 0; e < events.size(); ++e) {
      const std::span<const Vertex> vertices = incidence.vertices_of(e);
      for (const Vertex v : vertices) tree_.lam[v] += events[e].rate;
      ranges_.emplace_back(outside_.size(), outside_.size() + vertices.size());
      outside_.insert(outside_.end(), vertices.begin(), vertices.end());
    }
    tree_.shared.resize(d);
    tree_.parents.resize(d, kNone);
  }

  CommonTree grow(Job& job) && {
    const auto d = static_cast<Vertex>(common_.size());
    std::vector<bool> inside(d);
    for (Vertex first = 0; first < d; ++first) {
      if (inside[first]) continue;
      if (first > 0) tree_.parents[first] = 0;  // It has no event in common with the tree so far.
      for (offers_.emplace(0, 0, first); !offers_.empty();) {
        const Vertex u = std::get<Vertex>(offers_.top());
        offers_.pop();
        if (inside[u]) continue;
        inside[u] = true;
        job.checkpoint("choosing the trees", static_cast<double>(tree_.order.size()) / d);
        tree_.order.push_back(u);
        offer_edges(u, count_common(u));
        if (offers_.size() > 2 * inside.size()) drop_stale_offers(inside);
      }
    }
    return std::move(tree_);
  }

 private:
  using Offer = std::tuple<double, double, Vertex>;

  struct Visit {
    std::span<Vertex> vertices;
    double rate;
    Vertex last;  // It takes the place of the one that leaves.
  };

  [[nodiscard]] std::span<Vertex> outside(std::int32_t event) {
    return {outside_.data() + ranges_[event].first, outside_.data() + ranges_[event].second};
  }

  /// Takes u out of its events, and returns how many terms `common_` got.
  std::size_t count_common(Vertex u) {
    std::size_t terms = 0;
    visits_.clear();  // Apart from the sums, so that the reads of many events overlap.
    for (const std::int32_t e : incidence_.events_at(u)) {
      const std::span<Vertex> vertices = outside(e);
      visits_.push_back({.vertices = vertices, .rate = events_[e].rate, .last = vertices.back()});
      --ranges_[e].second;
    }
    double* const common = common_.data();
    for (const auto [vertices, rate, last] : visits_) {
      Vertex* const first = vertices.data();
      const auto count = static_cast<std::int32_t>(vertices.size());
      for (std::int32_t i = 0; i < count; ++i) first[i] = first[i] == u ? last : first[i];
      std::int32_t i = 0;
      for (; i + 4 < count; i += 4) {
        for (std::int32_t j = 0; j < 4; ++j) common[first[i + j]] += rate;
      }
      for (; i + 1 < count; ++i) common[first[i]] += rate;
      terms += vertices.size();
    }
    return terms;
  }

  /// That costs less than popping each in its turn.
  void drop_stale_offers(const std::vector<bool>& inside) {
    std::vector<Offer> best;
    for (Vertex v = 0; v < std::ssize(inside); ++v) {
      if (!inside[v] && tree_.shared[v] > 0) best.push_back(best_offer(v));
    }
    offers_ = std::priority_queue<Offer>(best.begin(), best.end());
  }

  [[nodiscard]] Offer best_offer(Vertex v) const {
    return {tree_.shared[v], -tree_.lam[tree_.parents[v]] * tree_.lam[v], v};
  }

  void offer_edges(Vertex u, std::size_t terms) {
    if (terms >= common_.size()) {
      for (Vertex v = 0; v < std::ssize(common_); ++v) offer(u, v);
      return;
    }
    for (const std::int32_t e : incidence_.events_at(u)) {
      for (const Vertex v : outside(e)) offer(u, v);
    }
  }

  void offer(Vertex u, Vertex v) {
    const double common = std::exchange(common_[v], 0);
    if (common == 0 || common < tree_.shared[v]) return;
    if (common == tree_.shared[v] && tree_.lam[u] >= tree_.lam[tree_.parents[v]]) return;
    tree_.shared[v] = common;
    tree_.parents[v] = u;
    offers_.push(best_offer(v));
  }

  const Incidence& incidence_;
  std::span<const Event> events_;
  CommonTree tree_;
  std::vector<double> common_;
  std::vector<Vertex> outside_;  // Each event's vertices that are not yet in the tree.
  std::vector<std::pair<std::size_t, std::size_t>> ranges_;
  std::vector<Visit> visits_;
  std::priority_queue<Offer> offers_;
};

}  // namespace

CommonTree common_tree(const Incidence& incidence, std::span<const Event> events, Job& job) {
  return Growth(incidence, events).grow(job);
}

}  // namespace mpmrf::detail
