#include "table/table_data.hpp"

#include "runtime/each.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// An event that varies by a smaller part of its mean is fixed, within any tolerance.
constexpr double kLeastVariation = 1e-5;
/// Multiples of one histogram that differ by a smaller part are one law.
constexpr double kSameScale = 1e-12;

bool is_amount(double x) { return x >= 0 && x <= kMostAmount; }

void check_histogram(const Histogram& law) {
  const auto& [values, sf] = law;
  if (values.size() < 2 || sf.size() != values.size() || sf.front() != 1 || sf.back() != 0 ||
      !std::ranges::all_of(values, is_amount) || !std::ranges::all_of(sf, is_amount) ||
      values.front() == 0 || !std::ranges::is_sorted(values) ||
      !std::ranges::is_sorted(sf, std::greater())) {
    throw std::invalid_argument(
        "a multiplier needs rising values above 0, each with an sf that falls from 1 to 0");
  }
}

void check_events(const Events& events) {
  const std::size_t count = events.rate.size();
  const std::string amount = "finite and at least 0, and at most " + to_text(kMostAmount);
  const auto if_any = [&](const auto& values) { return values.empty() ? 0 : count; };
  if (events.sites == 0) throw std::invalid_argument("a table needs at least one site");
  if (events.starts.size() != count + 1 || events.starts[0] != 0 ||
      events.starts[count] != std::ssize(events.loss) || !std::ranges::is_sorted(events.starts)) {
    throw std::invalid_argument(
        "starts must rise from 0 to the number of losses, and have one entry more than rate");
  }
  check_each(events.site, events.loss.size(), "site", "one of the sites",
             index_below(events.sites));
  check_each(events.loss, events.loss.size(), "loss", amount, is_amount);
  check_each(events.rate, count, "rate", amount, is_amount);
  check_each(events.std, if_any(events.std), "std", amount, is_amount);
  check_each(events.max_loss, if_any(events.max_loss), "max_loss", "at least 0",
             [](double x) { return x >= 0; });
  check_each(events.peril, if_any(events.peril), "peril",
             "from 0, and below 2^31 over the number of sites",
             index_below(std::numeric_limits<Vertex>::max() / events.sites));
  check_each(events.multiplier, if_any(events.multiplier), "multiplier",
             "one of the multipliers, or kNone", index_below(events.multipliers.size(), kNone));
  std::ranges::for_each(events.multipliers, check_histogram);
}

}  // namespace

TableData::TableData(Events given, Job& job) : events(std::move(given)) {
  check_events(events);
  perils = peril_count(events);
  constexpr double kBytesPerEvent = 160;
  constexpr double kBytesPerColumn = 32;
  job.require_memory(kBytesPerEvent * as_real(std::ssize(events.rate)) +
                         kBytesPerColumn * static_cast<double>(perils * events.sites),
                     "the table of events");
  for (const Histogram& law : events.multipliers) multipliers_.emplace_back(law);
  row_sums = tabulated(events.rate.size(), "events", job,
                       [&](std::size_t e) { return row_sum(events, e); });
  sort_by_size(job);
  CompensatedSum rates;
  CompensatedSum means;
  CompensatedSum squares;
  const auto add = [&](double rate, double mean, double square) {
    rates += rate;
    means += rate * mean;
    squares += rate * square;
  };
  for (const auto [size, same, rate] : atoms) add(rate, size, size * size);
  for (const auto& [law, rate] : laws) add(rate, law.mean(), law.square());
  total_rate = rates.value();
  total_mean = means.value();
  total_variance = squares.value();
}

bool TableData::add_law(std::int32_t event) {
  const double deviation = std_of(events, event);
  if (deviation <= kLeastVariation * row_sums[event]) return false;
  const auto law = SizeLaw::with_moments(row_sums[event], deviation, max_loss_of(events, event));
  if (law) laws.push_back({*law, events.rate[event]});
  if (!law) without_beta.push_back(event);
  return law.has_value();
}

void TableData::sort_by_size(Job& job) {
  struct Entry {
    std::int32_t multiplier;
    double size;
    std::int32_t event;

    bool operator<(const Entry& other) const {
      return std::tie(multiplier, size, event) <
             std::tie(other.multiplier, other.size, other.event);
    }
  };
  std::vector<Entry> entries;
  std::vector<std::int32_t> own_law(row_sums.size(), kNone);
  for (std::int32_t e = 0; e < std::ssize(row_sums); ++e) {
    job.tick("events", e, row_sums.size());
    if (row_sums[e] < kLeastAmount || events.rate[e] == 0) continue;
    const std::int32_t multiplier = multiplier_of(events, e);
    if (multiplier == kNone && add_law(e)) {
      own_law[e] = static_cast<std::int32_t>(laws.size() - 1);
    } else {
      entries.push_back({multiplier, row_sums[e], e});
    }
  }
  std::size_t comparisons = 0;
  std::ranges::sort(entries, watched_less(comparisons, job));

  place.assign(row_sums.size(), kNone);
  for (Entry first{kNone, 0, 0}; const Entry& entry : entries) {
    const auto [multiplier, size, e] = entry;
    if (multiplier == kNone) {
      if (atoms.empty() || atoms.back().from < size) atoms.push_back({size, size, 0});
      atoms.back().rate += events.rate[e];
      place[e] = static_cast<std::int32_t>(atoms.size() - 1);
      continue;
    }
    if (multiplier != first.multiplier || size > first.size * (1 + kSameScale)) {
      laws.push_back({SizeLaw(multipliers_[multiplier], size), 0});
      first = entry;
    }
    laws.back().rate += events.rate[e];
    own_law[e] = static_cast<std::int32_t>(laws.size() - 1);
  }
  for (std::size_t e = 0; e < place.size(); ++e) {
    if (own_law[e] != kNone) place[e] = static_cast<std::int32_t>(atoms.size()) + own_law[e];
  }
}

// The parts are fixed, so that no bit depends on the number of threads.
std::vector<double> TableData::by_column(std::span<const double> amounts, Job& job) const {
  constexpr std::size_t kLossesPerPart = 1 << 18;  // Fewer would not repay a thread.
  constexpr std::size_t kMostParts = 16;
  const std::size_t columns = perils * events.sites;
  const std::size_t parts = std::clamp<std::size_t>(
      events.loss.size() / std::max(kLossesPerPart, columns), 1, kMostParts);
  std::vector<std::vector<double>> sums(parts);
  job.parallel_for(parts, "shares", [&](std::size_t part) {
    sums[part].resize(columns);
    double* const own = sums[part].data();
    for (std::size_t e = place.size() * part / parts; e < place.size() * (part + 1) / parts; ++e) {
      job.tick("shares", e, place.size());
      if (place[e] == kNone || amounts[place[e]] == 0) continue;
      const double factor = events.rate[e] * amounts[place[e]] / row_sums[e];
      for_each_hit(e, [=](Vertex column, double loss) { own[column] += factor * loss; });
    }
  });
  for (std::size_t part = 1; part < parts; ++part)
    std::ranges::transform(sums[0], sums[part], sums[0].begin(), std::plus());
  return std::move(sums[0]);
}

Grouping TableData::grouping() const {
  Grouping columns{.site_of_vertex = {}, .sites = events.sites, .peril_of_vertex = {}};
  for (std::size_t column = 0; column < perils * events.sites; ++column) {
    columns.site_of_vertex.push_back(static_cast<Vertex>(column % events.sites));
    columns.peril_of_vertex.push_back(static_cast<std::int32_t>(column / events.sites));
  }
  return columns;
}

}  // namespace mpmrf::detail
