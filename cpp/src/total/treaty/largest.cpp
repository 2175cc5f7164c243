// The largest occurrence of a period is at most y with the probability G(-N(y)), where N(y) is the
// rate of those above y.
#include <ranges>

#include "runtime/text.hpp"
#include "total/points.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

using detail::ClusterCount;
using detail::Detail;
using detail::Gross;
using detail::Job;
using detail::Polyline;
using detail::Sizes;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The least size with at most this rate above it. It must be below the end of the sizes.
double size_within(const Sizes& sizes, double rate) {
  double above = sizes.rate_beyond;
  for (const auto [from, to, own] : sizes.cells | std::views::reverse) {
    if (above + own > rate) return to - (to - from) * (rate - above) / own;
    above += own;
  }
  return 0;
}

/// A figure, and the blur of the sizes that it came from.
struct Blurred {
  double value;
  double blur;
};

/// The same among sizes in this detail, which is widened until it holds that size.
Blurred search(const Gross& gross, double rate, Detail detail, Job& job) {
  for (;;) {
    const Sizes sizes = gross.sizes(detail, job);
    if (sizes.rate_beyond > rate) {
      if (detail.highest = sizes.end; sizes.end > 1e100) return {kInfinity, 0};
    } else if (gross.outline(job).step == 0 && sizes.above(detail.lowest) <= rate) {
      if (detail.lowest /= 5; detail.lowest < 1e-100) return {0, 0};
    } else if (sizes.doubt > 10 * gross.rtol * rate && rate < 1e-7) {
      throw LimitError("rounding hides the size of so rare an occurrence");
    } else {
      return {size_within(sizes, rate), sizes.blur};
    }
  }
}

/// The same among all sizes, for a rate below that of them all.
double size_with(const Gross& gross, double rate, Job& job) {
  const detail::Occurrences::Outline outline = gross.outline(job);
  double size = search(gross, rate,
                       {.lowest = outline.typical, .highest = outline.typical, .exact = true}, job)
                    .value;
  if (outline.step > 0) return size;
  for (double blur = 1; size > 0 && std::isfinite(size);) {
    const double reach = std::min(blur, 0.01) * size;
    const Blurred fine = search(gross, rate,
                                {.lowest = size - reach,
                                 .highest = size + reach,
                                 .foci = {{size - reach, size + reach, blur * size}}},
                                job);
    // On an atom, the error is a third of the change. A wide blur may change little by chance.
    const double change = std::abs(fine.value - std::exchange(size, fine.value));
    const double allowed = gross.rtol * size * (fine.blur < 8 * gross.rtol ? 2 : 0.1);
    if (change <= allowed && (blur < 1 || fine.blur == 0)) break;
    if (fine.blur > 0) blur = fine.blur / 3;
  }
  return size;
}

/// The integral of the sf of the largest amount, from that of the size y up to the end.
double premium(const Sizes& sizes, const Polyline& plain, ClusterCount count, double y) {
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

/// The TVaR of the largest amount, with the sizes in this detail. Its quantile is theirs too, or
/// the blur of an atom would count as an excess over it.
Blurred tail_mean(const Gross& gross, const Polyline& plain, double level, Detail detail,
                  Job& job) {
  const ClusterCount count = gross.count();
  const double rate = count.rate_for_none(std::log(level));
  const double tolerance = gross.outline(job).step > 0 ? 1e-10 : gross.rtol / 10;
  for (;;) {
    const Sizes sizes = gross.sizes(detail, job);
    const double y = rate < gross.outline(job).rate ? size_within(sizes, rate) : 0;
    const double within = plain(y) * (1 - level) + premium(sizes, plain, count, y);
    // Beyond the end, the sf is taken as the rate itself.
    const double beyond = plain.last().slope > 0 ? plain.last().slope * sizes.excess_beyond : 0;
    const double doubt = (1 + count.b) * sizes.rate_beyond * beyond;
    if (std::isinf(beyond) || (sizes.rate_beyond <= rate && doubt <= tolerance * (within + beyond)))
      return {(within + beyond) / (1 - level), sizes.blur};
    detail.highest = (std::isinf(sizes.guessed_from) ? 1 : 16) * sizes.end;
  }
}

}  // namespace

Largest::Largest(std::shared_ptr<detail::TotalState> state) : state_(std::move(state)) {
  if (!state_->treaty().pools()) return;
  throw std::invalid_argument(
      "under aggregate terms or limited reinstatements, an occurrence has no amount of its own, so "
      "there is no largest; take that of the gross total");
}

double Largest::cdf(double x, const Options& options) const {
  Job job(options);
  if (!(x >= 0)) return x < 0 ? 0 : x;
  const Gross& gross = state_->gross();
  return std::exp(
      gross.count().log_pgf(-gross.rate_above(state_->treaty().plain.last_below(x), job)));
}

double Largest::sf(double x, const Options& options) const {
  Job job(options);
  if (!(x >= 0)) return x < 0 ? 1 : x;
  const Gross& gross = state_->gross();
  return gross.count().any(gross.rate_above(state_->treaty().plain.last_below(x), job));
}

double Largest::size_at(double log_cdf, const Options& options) const {
  Job job(options);
  const double rate = state_->gross().count().rate_for_none(log_cdf);
  if (rate >= state_->gross().outline(job).rate) return 0;
  return rate == 0 ? kInfinity : size_with(state_->gross(), rate, job);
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

double Largest::tail_value_at_risk(double level, const Options& options) const {
  detail::check_level(level);
  const Gross& gross = state_->gross();
  const detail::Treaty treaty = state_->treaty();
  Job job(options);
  const detail::Occurrences::Outline outline = gross.outline(job);
  const double rate = gross.count().rate_for_none(std::log(level));
  const double size = rate < outline.rate ? size_with(gross, rate, job) : 0;
  if (std::isinf(size)) return treaty.plain(size);
  Detail detail{.lowest = size > 0 ? 0.8 * size : outline.typical * gross.rtol / 10,
                .highest = std::max({size, treaty.plain.last().x, outline.typical}),
                .knots = treaty.knots()};
  double coarse = std::numeric_limits<double>::quiet_NaN();
  for (double blur = 0.01;;) {
    detail.foci.clear();
    for (const double at : detail.knots) detail.foci.push_back({at, at, blur * at});
    detail.foci[0] = {size, size, blur * size};  // In place of the knot at 0.
    const Blurred fine = tail_mean(gross, treaty.plain, level, detail, job);
    if (std::isinf(fine.value) || fine.blur < 4 * gross.rtol ||
        std::abs(fine.value - std::exchange(coarse, fine.value)) <= gross.rtol / 2 * fine.value)
      return fine.value;
    blur = fine.blur / 3;
  }
}

}  // namespace mpmrf
