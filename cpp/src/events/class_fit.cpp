#include "events/class_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>
#include <utility>

namespace mpmrf::detail {
namespace {

constexpr std::size_t kTerms = Cumulants().size();
constexpr Cumulants kFactorials = {1, 1, 2, 6, 24};

void add_powers(Cumulants& sums, double weight, double x) {
  for (double& sum : sums) sum += std::exchange(weight, weight * x);
}

}  // namespace

Cumulants cumulants_of(std::span<const Event> events, double unit, double cap) {
  Cumulants sums{};
  for (const Event& event : events) add_powers(sums, event.rate, std::min(event.size, cap) / unit);
  return sums;
}

template <class Visit>
void ClassFit::for_hits(const Visit& visit) const {
  for (std::size_t e = 0; const Event& event : events_) {
    const double scale = event.size / footprints_->size(event.index);
    const std::span<const Vertex> vertices = incidence_.vertices_of(e);
    for (std::size_t i = 0; const Hit& hit : footprints_->hits(event.index)) {
      visit(e, vertices[i++], hit.loss * scale);
    }
    ++e;
  }
}

ClassFit::ClassFit(const Footprints& footprints, std::vector<Event> events, std::size_t sites,
                   Job& job)
    : footprints_(&footprints),
      events_(std::move(events)),
      incidence_(footprints, events_, sites),
      tree_(common_tree(incidence_, events_, job)),
      series_(tree_.lam.size()) {
  const double unit = events_.front().size;
  for_hits([&](std::size_t e, Vertex v, double loss) {
    add_powers(series_[v], events_[e].rate, loss / unit);
  });
  for (std::size_t v = 0; v < series_.size(); ++v) {
    for (std::size_t j = 0; j < kTerms; ++j) series_[v][j] /= tree_.lam[v] * kFactorials[j];
  }
}

/// The eta recursion, on power series.
Cumulants ClassFit::cumulants(double unit) const {
  std::vector<Cumulants> eta = series_;
  Cumulants sums{};
  for (const Vertex v : std::views::reverse(tree_.order)) {
    const double fresh = tree_.lam[v] - tree_.shared[v];
    for (std::size_t j = 0; j < kTerms; ++j) sums[j] += fresh * eta[v][j];
    const Vertex parent = tree_.parents[v];
    if (parent == kNone) continue;
    const double theta = tree_.shared[v] / tree_.lam[parent];
    for (std::size_t j = kTerms - 1; j > 0; --j) {
      for (std::size_t i = 0; i < j; ++i) eta[parent][j] += eta[parent][i] * theta * eta[v][j - i];
    }
  }
  for (std::size_t j = 0; j < kTerms; ++j) {
    sums[j] *= kFactorials[j] * std::pow(events_.front().size / unit, static_cast<double>(j));
  }
  return sums;
}

/// An event is connected if the tree has one edge fewer than it has vertices among them.
double ClassFit::unconnected_rate() const {
  std::vector<std::size_t> last_event(tree_.lam.size(), events_.size());
  double rate = 0;
  for (std::size_t e = 0; e < events_.size(); ++e) {
    const std::span<const Vertex> vertices = incidence_.vertices_of(e);
    for (const Vertex v : vertices) last_event[v] = e;
    const auto pieces = std::ranges::count_if(vertices, [&](Vertex v) {
      return tree_.parents[v] == kNone || last_event[tree_.parents[v]] != e;
    });
    if (pieces > 1) rate += events_[e].rate;
  }
  return rate;
}

void ClassFit::match_variance() {
  constexpr double kNearEnough = 1e-3;
  constexpr int kMostBisections = 30;
  const double unit = events_.front().size;
  const double wanted = cumulants_of(events_, unit, unit)[2];
  const auto excess = [&] { return (cumulants(unit)[2] / wanted) - 1; };
  const double first_excess = excess();
  if (std::abs(first_excess) <= kNearEnough) return;

  const std::vector<double> seen = tree_.shared;
  const auto excess_at = [&](double way) {
    for (std::size_t v = 0; v < seen.size(); ++v) {
      if (seen[v] == 0) continue;
      const double end = first_excess > 0 ? 0 : std::min(tree_.lam[v], tree_.lam[tree_.parents[v]]);
      tree_.shared[v] = std::lerp(seen[v], end, way);
    }
    return excess();
  };
  if (excess_at(1) * first_excess >= 0) return;
  double near = 0;
  double far = 1;
  for (int i = 0; i < kMostBisections; ++i) {
    const double way = (near + far) / 2;
    const double left = excess_at(way);
    if (std::abs(left) <= kNearEnough) return;
    (left * first_excess > 0 ? near : far) = way;
  }
}

/// A walk round the tree lays the vertices on a line, each as long as its share of the losses. An
/// event's place is the mean of its vertices' places, weighted by its losses.
std::vector<double> ClassFit::places_on_tree() const {
  std::vector<double> own(tree_.lam.size());
  for_hits([&](std::size_t e, Vertex v, double loss) { own[v] += loss / events_[e].size; });
  std::vector<double> below = own;
  for (const Vertex v : std::views::reverse(tree_.order)) {
    if (tree_.parents[v] != kNone) below[tree_.parents[v]] += below[v];
  }
  std::vector<double> start(own.size());
  std::vector<double> next = own;  // Where the vertex's next child starts.
  for (const Vertex v : tree_.order) {
    const Vertex parent = tree_.parents[v];
    if (parent == kNone) continue;
    start[v] = next[parent];
    next[parent] += below[v];
    next[v] += start[v];
  }
  std::vector<double> places(events_.size());
  for_hits([&](std::size_t e, Vertex v, double loss) {
    places[e] += start[v] * loss / events_[e].size;
  });
  return places;
}

std::array<std::vector<Event>, 2> ClassFit::halves() const {
  const double largest = events_.front().size;
  const double smallest = events_.back().size;
  std::array<std::vector<Event>, 2> halves;
  if (largest > 2 * smallest) {
    const double middle = std::sqrt(largest) * std::sqrt(smallest);
    for (const Event& event : events_) halves[event.size > middle ? 0 : 1].push_back(event);
    return halves;
  }
  const std::vector<double> places = places_on_tree();
  std::vector<std::size_t> along(events_.size());
  std::iota(along.begin(), along.end(), 0);
  std::ranges::sort(along, {}, [&](std::size_t e) { return std::pair(places[e], e); });
  std::vector<bool> is_far(events_.size());
  for (const std::size_t e : along | std::views::drop(along.size() / 2)) is_far[e] = true;
  for (std::size_t e = 0; e < events_.size(); ++e) halves[is_far[e] ? 1 : 0].push_back(events_[e]);
  return halves;
}

EventClass ClassFit::result(std::int32_t peril) const {
  std::vector<double> alpha;
  for (std::size_t v = 1; v < tree_.lam.size(); ++v) {  // The root is 0.
    const double own = tree_.lam[v];
    const double parents = tree_.lam[tree_.parents[v]];
    // So written, a mass on its bound gives an alpha on its bound.
    alpha.push_back(std::min(tree_.shared[v] / std::min(own, parents), 1.0) *
                    max_alpha(own, parents));
  }
  const std::span<const std::int64_t> starts = incidence_.starts();
  const bool weighted = std::ranges::any_of(
      events_, [&](const Event& event) { return event.rate != events_.front().rate; });
  std::vector<double> losses(starts.back());
  std::vector<double> weights(weighted ? losses.size() : 0);
  std::vector<std::int64_t> next(starts.begin(), starts.end());
  for_hits([&](std::size_t e, Vertex v, double loss) {
    if (weighted) weights[next[v]] = events_[e].rate;
    losses[next[v]++] = loss;
  });
  return {.model = Model(Tree::from_parents(tree_.parents), tree_.lam, std::move(alpha)),
          .sites = {incidence_.sites().begin(), incidence_.sites().end()},
          .starts = {starts.begin(), starts.end()},
          .losses = std::move(losses),
          .weights = std::move(weights),
          .peril = peril,
          .events = events_.size(),
          .smallest = events_.back().size,
          .largest = events_.front().size};
}

}  // namespace mpmrf::detail
