#include "mpmrf/given.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <stdexcept>
#include <string>
#include <utility>

#include "given/key_law.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

using detail::Job;
using detail::KeyCounts;
using detail::KeyLaw;
using detail::Skeleton;
using CountsByVertex = std::vector<std::optional<std::int64_t>>;

CountsByVertex by_vertex(const Model& model, std::span<const Vertex> vertices,
                         std::span<const std::int64_t> counts) {
  if (vertices.empty() || vertices.size() != counts.size()) {
    throw std::invalid_argument("give at least one vertex, and one count for each");
  }
  CountsByVertex all(model.size());
  for (std::size_t i = 0; const Vertex v : vertices) {
    detail::check_vertex(v, model.size());
    if (all[v]) throw VertexError("the count of vertex {} is given twice", {v});
    const std::int64_t count = all[v].emplace(counts[i++]);
    if (count < 0) {
      throw VertexError(
          "the count of vertex {} is " + std::to_string(count) + "; it must be at least 0", {v});
    }
  }
  return all;
}

KeyCounts at_keys(const Skeleton& skeleton, const CountsByVertex& counts) {
  KeyCounts picked;
  for (const detail::Key& key : skeleton.keys) picked.push_back(counts[key.vertex]);
  return picked;
}

[[noreturn]] void refuse(detail::Conflict conflict, const CountsByVertex& counts) {
  const auto [more, fewer] = conflict;
  const auto count = [&](Vertex v) { return std::to_string(counts[v].value_or(0)); };
  if (more == fewer) {
    throw VertexError("vertex {} has a mean of 0, so its count cannot be " + count(more), {more});
  }
  throw VertexError("the counts " + count(more) + " at {} and " + count(fewer) +
                        " at {} are impossible together: every event at {} also hits {}",
                    {more, fewer, more, fewer});
}

}  // namespace

Given::Given(const Model& model, std::span<const Vertex> vertices,
             std::span<const std::int64_t> counts, const Options& options) {
  Job job(options);
  detail::require_countable(model, "a law given some counts");
  const CountsByVertex all = by_vertex(model, vertices, counts);
  Skeleton skeleton(model, vertices, job);
  KeyCounts known = at_keys(skeleton, all);
  if (const auto conflict = detail::find_conflict(skeleton.keys, known)) refuse(*conflict, all);
  KeyLaw law(skeleton, known, model.mixing(), job);
  condition_ = std::make_shared<detail::Condition>(detail::Condition{
      .model = model, .skeleton = std::move(skeleton), .counts = known, .law = std::move(law)});
}

const Model& Given::model() const noexcept { return condition_->model; }
double Given::probability() const noexcept { return std::exp(log_probability()); }
double Given::log_probability() const noexcept { return condition_->law.log_probability(); }

std::vector<double> Given::mean(const Options& options) const {
  const auto& [model, skeleton, counts, law] = *condition_;
  Job job(options);
  double clusters = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) clusters += law.mean(i).fresh;
  const double factor = law.factor(clusters).mean;
  const auto passed_on = [&](double parent, const detail::Link& link) {
    return (parent * link.thinning.theta) + (factor * link.thinning.fresh);
  };

  std::vector<double> means(model.size());
  for (std::size_t i = 0; const detail::Key& key : skeleton.keys) {
    auto [ending, shared, rising] = law.mean(i);
    const std::optional<std::int64_t> count = counts[i];
    means[key.vertex] = count ? detail::as_real(*count) : shared + rising;
    for (const auto& step : key.path) {
      means[step.ending.vertex] = shared + (ending = passed_on(ending, step.ending));
    }
    for (const auto& step : key.path | std::views::reverse) {
      means[step.ending.vertex] += (rising *= step.rising.theta);
    }
    ++i;
  }
  for (std::size_t i = 0; const detail::Link& link : skeleton.others) {
    job.tick("means", i++, skeleton.others.size());
    means[link.vertex] = passed_on(means[link.parent], link);
  }
  return means;
}

// Each is the probability of one more given count, over that of the others.
std::vector<double> Given::pmf(Vertex vertex, std::span<const double> k,
                               const Options& options) const {
  detail::check_vertex(vertex, model().size());
  Job job(options);
  std::vector<Vertex> vertices{vertex};
  CountsByVertex all(model().size());
  for (std::size_t i = 0; const detail::Key& key : condition_->skeleton.keys) {
    all[key.vertex] = condition_->counts[i++];
    if (all[key.vertex]) vertices.push_back(key.vertex);
  }
  const Skeleton skeleton(model(), vertices, job);
  const KeyCounts others = at_keys(skeleton, all);
  const auto own = std::ranges::find(skeleton.keys, vertex, &detail::Key::vertex);

  std::vector<double> chances(k.size());
  job.parallel_for(k.size(), "points", [&](std::size_t i) {
    if (std::isnan(k[i])) chances[i] = k[i];
    if (k[i] < 0 || k[i] > detail::kLargestCountable || k[i] != std::floor(k[i])) return;
    KeyCounts counts = others;
    auto& count = counts[detail::as_size(own - skeleton.keys.begin())];
    if (count) {
      chances[i] = detail::as_real(*count) == k[i] ? 1 : 0;
      return;
    }
    count = static_cast<std::int64_t>(k[i]);
    if (detail::find_conflict(skeleton.keys, counts)) return;
    const double both = KeyLaw(skeleton, counts, model().mixing(), job).log_probability();
    chances[i] = std::min(std::exp(both - log_probability()), 1.0);
  });
  return chances;
}

}  // namespace mpmrf
