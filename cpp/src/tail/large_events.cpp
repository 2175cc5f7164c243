#include "tail/large_events.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "runtime/text.hpp"
#include "table/by_event.hpp"

namespace mpmrf::detail {
namespace {

constexpr TailChoice kNoChoice;
/// A longer record gives the tail more events, and yet a smaller part of all, so that both its
/// noise and its bias shrink.
constexpr double kCountOverRoot = 1.5;
/// With no cap, the TVaR would rest on sizes of which the record says nothing.
constexpr double kCapOverLargest = 10;
/// Distinct ones, since a law has two parameters.
constexpr std::size_t kFewestSizes = 3;
/// Two events may be tied by chance.
constexpr std::size_t kFewestAtLimit = 3;

/// Sums of the same amount over different sites may differ by this part, and are still tied.
constexpr double kTied = 1e-9;

bool is_below(double left, double right) { return left < right * (1 - kTied); }

/// The sizes are in falling order, here and below.
std::size_t count_from(std::span<const double> sizes, double size) {
  const auto reaches = [&](double each) { return !is_below(each, size); };
  return static_cast<std::size_t>(std::ranges::partition_point(sizes, reaches) - sizes.begin());
}

std::size_t count_distinct(std::span<const double> sizes) {
  std::size_t count = 0;
  for (; !sizes.empty(); ++count) sizes = sizes.subspan(count_from(sizes, sizes[0]));
  return count;
}

/// Several events of the largest size show a limit, unless the next ones are tied too, as rounded
/// amounts are.
bool shows_limit(std::span<const double> sizes, std::size_t wanted) {
  const std::size_t tied = count_from(sizes, sizes[0]);
  const auto next = sizes.subspan(tied, std::min(wanted, sizes.size() - tied));
  return tied >= kFewestAtLimit && count_distinct(next) == next.size();
}

/// Halfway, in the logarithm, from the last wanted size to the next smaller one. So ties stay
/// together, and a rounded size lies amid the sizes that it stands for.
double threshold_for(std::span<const double> sizes, std::size_t wanted) {
  std::size_t count = count_from(sizes, sizes[std::min(wanted, sizes.size()) - 1]);
  while (count > 0 && (count == sizes.size() || !is_below(sizes[count], sizes[count - 1]))) --count;
  return count == 0 ? sizes[0] : std::sqrt(sizes[count - 1]) * std::sqrt(sizes[count]);
}

void check_choice(const TailChoice& choice, double largest) {
  if (const auto threshold = choice.threshold)
    require(*threshold > 0 && std::isfinite(*threshold), "threshold", *threshold,
            "finite and above 0");
  if (const auto most = choice.max_loss) {
    const std::string rule = "at least the largest event's loss at all sites, " + to_text(largest);
    require(*most > 0 && !is_below(*most, largest), "max_loss", *most, rule.c_str());
  }
}

std::optional<LargeEvents> of_peril(std::vector<std::int32_t> own,
                                    std::span<const double> all_sizes,
                                    std::span<const double> rates, const TailChoice& choice) {
  std::ranges::sort(own, {}, [&](std::int32_t e) { return std::pair(-all_sizes[e], e); });
  std::vector<double> sizes(own.size());
  std::ranges::transform(own, sizes.begin(), [&](std::int32_t e) { return all_sizes[e]; });
  check_choice(choice, sizes.empty() ? 0 : sizes[0]);
  if (sizes.size() < kFewestInTail) return std::nullopt;

  const double usual = kCountOverRoot * std::sqrt(static_cast<double>(sizes.size()));
  const std::size_t wanted = std::max(static_cast<std::size_t>(usual), kFewestInTail);
  const bool limited = shows_limit(sizes, wanted);
  LargeEvents large;
  Tail& tail = large.tail;
  large.known_limit = limited || choice.max_loss;
  tail.largest = sizes[0];
  tail.max_loss = choice.max_loss.value_or(sizes[0] * (limited ? 1 : kCapOverLargest));
  const std::size_t at_limit = count_from(sizes, tail.max_loss);
  tail.threshold = choice.threshold.value_or(threshold_for(sizes, at_limit + wanted));
  tail.events = static_cast<std::size_t>(
      std::ranges::lower_bound(sizes, tail.threshold, std::greater()) - sizes.begin());
  if (tail.events < at_limit + kFewestInTail ||
      count_distinct(std::span(sizes).first(tail.events)) < kFewestSizes)
    return std::nullopt;

  // Unequal rates are weights, which add up to Kish's effective number of events.
  own.resize(tail.events);
  large.events = std::move(own);
  for (const std::int32_t e : large.events) tail.rate += rates[e];
  const double count = large.effective_count(rates, tail.rate);
  double below_limit = 0;
  for (std::size_t i = 0; i < tail.events; ++i) {
    const double weight = count * (rates[large.events[i]] / tail.rate);
    large.excesses.push_back({sizes[i] - tail.threshold, weight, i < at_limit});
    below_limit += i < at_limit ? 0 : weight;
  }
  if (std::round(below_limit) < kFewestInTail) return std::nullopt;
  return large;
}

}  // namespace

// Tied events share a rank, so that their order in the table does not count.
double LargeEvents::share_out(std::span<double> rates, double lean) const {
  double sum = 0;
  double weight = 0;
  double above = 0;
  for (std::size_t first = 0, end = 0; first < events.size(); first = end) {
    double tied = 0;
    for (; end < events.size() && !is_below(excesses[end].size, excesses[first].size); ++end)
      tied += excesses[end].weight;
    const double factor = std::pow(above + (tied + 1) / 2, -lean);
    for (const std::int32_t e : std::span(events).subspan(first, end - first)) {
      sum += rates[e];
      weight += rates[e] *= factor;
    }
    above += tied;
  }
  for (const std::int32_t e : events) rates[e] *= sum / weight;
  return sum;
}

double LargeEvents::effective_count(std::span<const double> rates, double sum) const {
  double squares = 0;
  for (const std::int32_t e : events) squares += std::pow(rates[e] / sum, 2);
  return 1 / squares;
}

std::vector<double> event_sizes(const Events& events) {
  if (!events.multipliers.empty())
    throw std::invalid_argument("the table has a tail already; give the events as they were seen");
  std::vector<double> sizes(events.rate.size());
  for (std::size_t e = 0; e < sizes.size(); ++e) sizes[e] = row_sum(events, e);
  return sizes;
}

std::vector<LargeEvents> large_events(const Events& events, std::span<const double> sizes,
                                      std::span<const TailChoice> choices) {
  const std::size_t perils = peril_count(events);
  if (choices.size() > 1 && choices.size() < perils)
    throw std::invalid_argument("give no choice of a tail, one for all perils, or one for each");
  std::vector<std::vector<std::int32_t>> members(perils);
  for (std::int32_t e = 0; e < std::ssize(sizes); ++e) {
    if (sizes[e] > 0 && events.rate[e] > 0) members[peril_of(events, e)].push_back(e);
  }
  std::vector<LargeEvents> found;
  for (std::size_t peril = 0; peril < perils; ++peril) {
    const TailChoice& choice = choices.empty() ? kNoChoice : choices[peril % choices.size()];
    if (auto large = of_peril(std::move(members[peril]), sizes, events.rate, choice)) {
      large->tail.peril = static_cast<std::int32_t>(peril);
      found.push_back(std::move(*large));
    }
  }
  return found;
}

}  // namespace mpmrf::detail
