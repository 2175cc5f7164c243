// The members of `Total` that take layers or distortions.
#include "mpmrf/programme.hpp"
#include "reinsurance/tail_integral.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

using detail::Cover;
using detail::Job;
using detail::TotalState;
using detail::Treaty;

void require_gross(const TotalState& state) {
  if (state.is_gross()) return;
  throw std::invalid_argument(
      "this total is already ceded or net, and layers apply to gross occurrences; give all of them "
      "to the gross total at once");
}

std::shared_ptr<TotalState> under(const TotalState& state, Treaty treaty, const Options& options) {
  require_gross(state);
  Job job(options);
  return std::make_shared<TotalState>(state.shared_gross(), std::move(treaty), job);
}

detail::Allocated priced(const TotalState& state, const Distortion& distortion, bool with_shares,
                         const Options& options) {
  Job job(options);
  return detail::price(Cover(state.gross(), state.treaty(), job), state.answers().mean(),
                       distortion, with_shares, job);
}

}  // namespace

Total Total::ceded(std::span<const Layer> layers, const Options& options) const {
  return {under(*state_, Treaty::ceded(layers), options), grouping_};
}

Total Total::net(std::span<const Layer> layers, const Options& options) const {
  return {under(*state_, Treaty::net(layers), options), grouping_};
}

// What the reinstatements bring in, per unit of the first premium, is one more payout of the pool.
double Total::premium(const Layer& layer, const Options& options) const {
  const double recoveries = ceded({&layer, 1}, options).mean();
  Treaty premiums = Treaty::ceded({&layer, 1});
  premiums.payout = detail::Polyline();
  double from = layer.terms().aggregate_deductible;
  for (const double rate : layer.terms().reinstatements.value_or(std::vector<double>())) {
    premiums.payout = premiums.payout.plus(rate, from, from + layer.limit());
    from += layer.limit();
  }
  Job job(options);
  const double again = premiums.payout.is_zero()
                           ? 0
                           : Cover(state_->gross(), premiums, job).mean(job).mean / layer.limit();
  return recoveries == 0 ? 0 : recoveries / (1 - layer.terms().commission + again);
}

double Total::exhaustion(const Layer& layer, const Options& options) const {
  require_gross(*state_);
  (void)Treaty::ceded({&layer, 1});  // It checks the terms.
  const double cover = layer.terms().aggregate_limit * layer.terms().share;
  const bool by_period = std::isfinite(cover);
  const double end = by_period ? cover : detail::top_of(layer);
  if (std::isinf(end)) return 0;
  // The chance of reaching the end is the sf just short of it.
  const Total asked = by_period ? ceded({&layer, 1}, options) : *this;
  const double x = end - (asked.step() > 0 ? std::min(asked.step() / 2, 1e-6 * end)
                                           : state_->gross().rtol * end);
  return by_period ? asked.sf(x, options) : largest().sf(x, options);
}

Largest Total::largest() const { return Largest(state_); }

double Total::price(const Distortion& distortion, const Options& options) const {
  if (distortion.kind_ == Distortion::Kind::tvar)
    return tail_value_at_risk(distortion.parameter_, options);
  return priced(*state_, distortion, false, options).value;
}

std::vector<double> Total::price_contributions(const Distortion& distortion,
                                               const Options& options) const {
  if (distortion.kind_ == Distortion::Kind::tvar)
    return tvar_contributions(distortion.parameter_, options);
  return by_site(priced(*state_, distortion, true, options).shares);
}

// The pool's lattice must be fine enough for each occurrence, and long enough for their sum.
bool detail::exact_is_quick(const Total& total, std::span<const Layer> layers,
                            const Options& options) {
  constexpr double kMostPooled = 1000;
  const Gross& gross = TotalAccess::state(total).gross();
  Treaty treaty;
  try {
    treaty = Treaty::net(layers);
  } catch (const std::invalid_argument&) {
    return false;
  }
  Job job(options);
  if (!treaty.pools() || gross.outline(job).rate <= kMostPooled) return true;
  return treaty.attachment > 0 && gross.rate_above(treaty.attachment, job) <= kMostPooled;
}

}  // namespace mpmrf
