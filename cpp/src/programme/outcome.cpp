// From the accounts of a programme's layers in each period to its `Outcome`.
#include <numeric>

#include "programme/draws.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// figure(layer, account) for one layer, in each period.
template <class Figure>
std::vector<double> of_layer(const Draws& draws, std::size_t index, const Figure& figure) {
  const BoundLayer& layer = draws.programme().layers[index];
  std::vector<double> values(draws.size());
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row] = static_cast<double>(figure(layer, draws.account(row, index)));
  return values;
}

constexpr auto kRecovery = [](const BoundLayer& x, Account own) { return x.recovery(own.pool); };
constexpr auto kPremiums = [](const BoundLayer& x, Account own) { return x.premiums(own.pool); };

template <class Figure>
std::vector<double> plus_layers(std::vector<double> sums, const Draws& draws,
                                const Figure& figure) {
  for (std::size_t index = 0; index < draws.programme().layers.size(); ++index)
    std::ranges::transform(sums, of_layer(draws, index, figure), sums.begin(), std::plus());
  return sums;
}

std::vector<double> ceded_of(const Draws& draws) {
  return plus_layers(std::vector<double>(draws.size()), draws, kRecovery);
}

/// What rounding leaves of a whole cession is 0.
std::vector<double> net_of(const Draws& draws) {
  constexpr double kRounding = 1e-13;
  std::vector<double> net = ceded_of(draws);
  for (std::size_t row = 0; double& x : net) {
    const double gross = draws.at(row++, Draws::kGross);
    x = gross - x > kRounding * gross ? gross - x : 0;
  }
  return net;
}

/// A layer's premiums go to the sites as its mean recoveries do or, if it has none, as the mean
/// gross loss does.
std::vector<double> premiums_by_site(const Draws& draws, const Weighting& weighting,
                                     std::span<const double> factors, Job& job) {
  std::vector<double> per_recovery;
  double unplaced = 0;
  for (std::size_t index = 0; index < draws.programme().layers.size(); ++index) {
    const std::vector<double> premiums = of_layer(draws, index, kPremiums);
    const double premium =
        std::inner_product(factors.begin(), factors.end(), premiums.begin(), 0.0);
    const double recovery = weighting.mean(of_layer(draws, index, kRecovery));
    per_recovery.push_back(recovery > 0 ? premium / recovery : 0);
    unplaced += recovery > 0 ? 0 : premium;
  }
  const std::size_t sites = draws.periods().columns.sites;
  const double gross = weighting.mean(draws.column(Draws::kGross));
  if (gross == 0) return std::vector<double>(sites, unplaced / static_cast<double>(sites));
  return draws.by_site(weighting.weights(), unplaced / gross, per_recovery, job);
}

void add_layers(const Draws& draws, const Weighting& weighting, Outcome& outcome, Job& job) {
  for (std::size_t index = 0; index < draws.programme().layers.size(); ++index) {
    job.checkpoint("layers", 0);
    LayerFigures& figures = outcome.layers.emplace_back();
    LayerFigures& errors = outcome.layer_errors.emplace_back();
    const auto estimate = [&](double LayerFigures::* figure, const auto& function) {
      const std::vector<double> values = of_layer(draws, index, function);
      figures.*figure = weighting.mean(values);
      errors.*figure = weighting.whole_error(weighting.error(values), figures.*figure);
    };
    estimate(&LayerFigures::mean_recovery, kRecovery);
    estimate(&LayerFigures::mean_reinstatement_premium,
             [](const BoundLayer& x, Account own) { return x.reinstatement_premium(own.pool); });
    estimate(&LayerFigures::chance_hit,
             [](const BoundLayer& x, Account own) { return x.is_hit(own.pool); });
    estimate(&LayerFigures::chance_used_up, std::mem_fn(&BoundLayer::is_used_up));
  }
}

/// `kind` has the weighting, and what else all four samples share.
Outcome outcome_of(Draws drawn, const Sampled& kind, Job& job) {
  const auto draws = std::make_shared<const Draws>(std::move(drawn));
  const auto estimate = [&](std::vector<double> values, Sampled::BySite by_site) {
    Sampled sample = kind;
    sample.values = std::move(values);
    if (draws->periods().columns.sites > 1) sample.by_site = std::move(by_site);
    return mpmrf::Estimate(std::make_shared<const Sampled>(std::move(sample)));
  };
  const auto side = [&](double of_gross, double of_recoveries) -> Sampled::BySite {
    const std::vector<double> each(of_recoveries == 0 ? 0 : draws->programme().layers.size(),
                                   of_recoveries);
    return [=](std::span<const double> factors, Job& own) {
      return draws->by_site(factors, of_gross, each, own);
    };
  };
  const auto cost = [draws, net = side(1, -1), weighting = kind.weighting](
                        std::span<const double> factors, Job& own) {
    std::vector<double> sums = net(factors, own);
    std::ranges::transform(sums, premiums_by_site(*draws, *weighting, factors, own), sums.begin(),
                           std::plus());
    return sums;
  };
  const std::vector<double> net = net_of(*draws);
  Outcome outcome{.gross = estimate(draws->column(Draws::kGross), side(1, 0)),
                  .ceded = estimate(ceded_of(*draws), side(0, 1)),
                  .net = estimate(net, side(1, -1)),
                  .cost = estimate(plus_layers(net, *draws, kPremiums), cost),
                  .layers = {},
                  .layer_errors = {}};
  add_layers(*draws, *kind.weighting, outcome, job);
  return outcome;
}

}  // namespace

std::vector<double> reinsure_part(const Total& total, const Programme& programme,
                                  const Sampling& sampling, std::uint64_t start, std::size_t size,
                                  const Options& options) {
  Job job(options);
  Draws draws = sampled_draws(total, {&programme, 1}, Draws::Kept::accounts, sampling, job);
  draws.add(start, size, job);
  return std::move(draws.rows);
}

Outcome join_parts(const Total& total, const Programme& programme, const Sampling& sampling,
                   std::span<const double> parts, const Options& options) {
  Job job(options);
  Draws draws = sampled_draws(total, {&programme, 1}, Draws::Kept::accounts, sampling, job);
  if (parts.size() % draws.width() != 0 || parts.size() < 2 * draws.width())
    throw std::invalid_argument("the parts are not those of two or more periods of this programme");
  draws.rows.assign(parts.begin(), parts.end());
  const auto weighting = weighting_of(draws, controls_for(total, draws, sampling, job));
  return outcome_of(std::move(draws),
                    {.weighting = weighting, .values = {}, .heavy = is_heavy(total)}, job);
}

}  // namespace detail

using detail::Draws;

Outcome reinsure(const Total& total, const Programme& programme, const Sampling& sampling,
                 const Options& options) {
  detail::Job job(options);
  Draws draws = sampled_draws(total, {&programme, 1}, Draws::Kept::accounts, sampling, job);
  const auto judge = [&](const auto& weighting) {
    return detail::shortfall(total, {weighting, detail::net_of(draws)}, sampling);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  return detail::outcome_of(
      std::move(draws), {.weighting = weighting, .values = {}, .heavy = detail::is_heavy(total)},
      job);
}

Outcome burning_cost(PeriodEvents record, std::vector<double> weights, std::size_t sites,
                     std::size_t perils, const Programme& programme, const Options& options) {
  if (sites == 0 || perils == 0) throw std::invalid_argument("a record needs a site and a peril");
  detail::Job job(options);
  const std::size_t size = weights.size();
  Draws draws(
      listed_periods(std::move(record), std::move(weights), detail::ColumnMap(sites, perils)),
      {&programme, 1}, Draws::Kept::accounts);
  draws.add(0, size, job);
  const auto weighting = weighting_of(draws, {});
  return detail::outcome_of(std::move(draws),
                            {.weighting = weighting, .values = {}, .is_record = true}, job);
}

}  // namespace mpmrf
