// The largest occurrence of a period is at most y with the probability G(-N(y)), where N(y) is the
// rate of those above y.
#include <ranges>

#include "total/points.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

using detail::ClusterCount;
using detail::Gross;
using detail::Job;
using detail::Occurrences;
using detail::Polyline;
using detail::Sizes;

/// The integral of the sf of the largest amount, from that of the size y up to the end.
double excess_within(const Sizes& sizes, const Polyline& plain, ClusterCount count, double y) {
  double sum = 0;
  double above = sizes.rate_beyond;
  double at = sizes.end;
  const auto down_to = [&](double size, double rate) {
    sum += (plain(at) - plain(std::max(size, y))) * count.any(rate);
    at = std::max(size, y);
  };
  for (const auto [from, to, rate] : sizes.cells | std::views::reverse) {
    down_to(to, above);
    down_to(from, above + rate / 2);
    above += rate;
  }
  down_to(y, above);
  return sum;
}

/// The logarithm of the cdf.
double log_below(const detail::TotalState& state, double x, const Options& options) {
  if (!(x >= 0)) return x < 0 ? -detail::kInfinity : x;
  Job job(options);
  const double size = state.treaty().plain.last_below(x);
  return state.gross().count().log_pgf(-state.gross().rate_above(size, job));
}

}  // namespace

Largest::Largest(std::shared_ptr<detail::TotalState> state) : state_(std::move(state)) {
  if (!state_->treaty().pools()) return;
  throw std::invalid_argument(
      "under aggregate terms or limited reinstatements, an occurrence has no amount of its own, so "
      "there is no largest; take that of the gross total");
}

double Largest::cdf(double x, const Options& options) const {
  return std::exp(log_below(*state_, x, options));
}

double Largest::sf(double x, const Options& options) const {
  return -std::expm1(log_below(*state_, x, options));
}

double Largest::size_at(double log_cdf, const Options& options) const {
  Job job(options);
  const Gross& gross = state_->gross();
  return gross.ask(job, &Occurrences::size_at, gross.count().rate_for_none(log_cdf));
}

double Largest::ppf(double q, const Options& options) const {
  detail::check_probability(q);
  return std::isnan(q) ? q : state_->treaty().plain(size_at(std::log(q), options));
}

double Largest::isf(double q, const Options& options) const {
  detail::check_probability(q);
  return std::isnan(q) ? q : state_->treaty().plain(size_at(std::log1p(-q), options));
}

double Largest::value_at_risk(double level, const Options& options) const {
  detail::check_level(level);
  return ppf(level, options);
}

// The quantile is taken again from the same sizes as the excess, or an atom that is not exact
// would count as an excess over it.
double Largest::tail_value_at_risk(double level, const Options& options) const {
  detail::check_level(level);
  const Gross& gross = state_->gross();
  const Polyline plain = state_->treaty().plain;
  const double size = size_at(std::log(level), options);
  if (std::isinf(size)) return plain(size);
  Job job(options);
  const Occurrences::Outline outline = gross.outline(job);
  const double rate = gross.count().rate_for_none(std::log(level));
  const double tolerance = (outline.step > 0 ? detail::kExactRtol : gross.rtol) / 10;
  detail::Need need{.lowest = size > 0 ? 0.8 * size : outline.typical * gross.rtol / 10,
                    .highest = std::max({size, plain.last().x, outline.typical}),
                    .knots = state_->treaty().knots()};
  const auto next = std::ranges::lower_bound(need.knots, size * (1 - detail::kNear));
  if (next == need.knots.end() || *next > size * (1 + detail::kNear)) need.knots.insert(next, size);
  for (;;) {
    const Sizes sizes = gross.sizes(need, job);
    const double y = size > 0 ? sizes.size_at(rate) : 0;
    const double within = plain(y) * (1 - level) + excess_within(sizes, plain, gross.count(), y);
    // Beyond the end, the sf is taken as the rate itself.
    const double beyond = plain.last().slope > 0 ? plain.last().slope * sizes.excess_beyond : 0;
    const double doubt = (1 + gross.count().b) * sizes.rate_beyond * beyond;
    if (std::isinf(beyond) || (sizes.rate_beyond <= rate && doubt <= tolerance * (within + beyond)))
      return (within + beyond) / (1 - level);
    need.highest = (std::isinf(sizes.guessed_from) ? 1 : 16) * sizes.end;
  }
}

}  // namespace mpmrf
