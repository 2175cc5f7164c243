#include "sampling/occurrences.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "sampling/counts.hpp"
#include "sampling/variates.hpp"

namespace mpmrf::detail {
namespace {

struct Event {
  Vertex position;
  double loss;
};

/// The events that follow from a fresh one, in `events[0]`, with their losses. Returns the sum.
double grow(const OccurrenceSampler& sampler, std::vector<Event>& events, RandomStream& random) {
  const Layout& layout = sampler.layout;
  double size = 0;
  for (std::size_t i = 0; i < events.size(); ++i) {
    const Vertex p = events[i].position;
    size += events[i].loss = sampler.draw(layout.vertices[p].mark, random);
    for (Vertex child = p + 1; child < p + layout.size[p]; child += layout.size[child]) {
      const double theta = layout.vertices[child].theta;
      if (theta > 0 && random.uniform() < theta) events.push_back({child, 0});
    }
  }
  return size;
}

}  // namespace

void OccurrenceSampler::add(std::span<const Vertex> column_of_position, std::size_t columns,
                            std::uint64_t seed, std::uint64_t start, std::span<double> out,
                            Job& job) const {
  constexpr double kMostEvents = 1e10;
  const std::size_t rows = out.size() / columns;
  check_row_numbers(start, rows);
  std::vector<double> reached(layout.vertices.size());
  std::transform_inclusive_scan(layout.vertices.begin(), layout.vertices.end(), reached.begin(),
                                std::plus(), [](const SweepVertex& v) { return v.fresh; }, 0.0);
  const double rate = reached.back();
  if (rate > kMostEvents) {
    throw LimitError("a period has " + to_text(rate) +
                     " occurrences, too many to be drawn one by one");
  }

  const auto period = [&](std::size_t row, std::vector<Event>& events,
                          std::vector<double>& pooled) {
    const auto amounts = out.subspan(row * columns, columns);
    RandomStream of_factor(seed, start + row, kNone);
    RandomStream random(seed, start + row, -2);
    const double factor = draw_factor(mixing, of_factor);
    double pool = 0;
    for (std::int64_t left = draw_poisson(rate * factor, random); left > 0; --left) {
      if (left % 4096 == 0) job.checkpoint("sampling", 0);
      const auto origin = std::ranges::lower_bound(reached, rate * random.uniform());
      events.assign(1, {static_cast<Vertex>(origin - reached.begin()), 0});
      const double size = grow(*this, events, random);
      pool += treaty.pooled(size);
      if (columns == 1) {
        amounts[0] += treaty.plain(size);
        continue;
      }
      for (const auto [position, loss] : events) {
        amounts[column_of_position[position]] += loss * treaty.plain.ratio(size);
        pooled[column_of_position[position]] += loss * treaty.pooled_ratio(size);
      }
    }
    if (columns == 1) amounts[0] += treaty.payout(pool);
    for (std::size_t i = 0; i < columns && pool > 0; ++i)
      amounts[i] += std::exchange(pooled[i], 0) * treaty.payout.ratio(pool);
  };

  const auto per_task = static_cast<std::size_t>(
      1 + 2e4 / (1 + std::accumulate(layout.lam.begin(), layout.lam.end(), 0.0)));
  const auto task = [&](std::size_t index) {
    std::vector<Event> events;
    std::vector<double> pooled(columns);
    for (std::size_t row = index * per_task; row < std::min(rows, (index + 1) * per_task); ++row)
      period(row, events, pooled);
  };
  const std::size_t tasks = (rows + per_task - 1) / per_task;
  if (on_all_threads) {
    job.parallel_for(tasks, "sampling", task);
    return;
  }
  for (std::size_t index = 0; index < tasks; ++index) {
    job.checkpoint("sampling", static_cast<double>(index) / static_cast<double>(tasks));
    task(index);
  }
}

}  // namespace mpmrf::detail
