// From the accounts of a programme's layers in each period to its `Outcome`.
#include "programme/draws.hpp"
#include "total/gross.hpp"

namespace mpmrf {
namespace detail {
namespace {

/// f(pool, topped) of one layer, in each period.
template <class Function>
std::vector<double> of_layer(const Draws& draws, std::size_t index, const Function& function) {
  std::vector<double> values(draws.size());
  const std::size_t column = Draws::kFirstKept + 2 * index;
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row] = function(draws.at(row, column), draws.at(row, column + 1));
  return values;
}

std::vector<double> recoveries_of(const Draws& draws, std::size_t index) {
  const BoundLayer& layer = draws.programme().layers[index];
  return of_layer(draws, index, [&](double pool, double) { return layer.recovery(pool); });
}

std::vector<double> premiums_of(const Draws& draws, std::size_t index) {
  const BoundLayer& layer = draws.programme().layers[index];
  return of_layer(draws, index, [&](double pool, double) {
    return layer.first_premium() + layer.reinstatement_premium(pool);
  });
}

std::vector<double> plus_layers(std::vector<double> sums, const Draws& draws,
                                decltype(premiums_of) of) {
  for (std::size_t index = 0; index < draws.programme().layers.size(); ++index)
    std::ranges::transform(sums, of(draws, index), sums.begin(), std::plus());
  return sums;
}

std::vector<double> ceded_of(const Draws& draws) {
  return plus_layers(std::vector<double>(draws.size()), draws, recoveries_of);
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
    const double premium =
        std::inner_product(factors.begin(), factors.end(), premiums_of(draws, index).begin(), 0.0);
    const double recovery = weighting.mean(recoveries_of(draws, index));
    per_recovery.push_back(recovery > 0 ? premium / recovery : 0);
    unplaced += recovery > 0 ? 0 : premium;
  }
  const std::size_t sites = draws.periods().columns.sites;
  const double gross = weighting.mean(draws.column(Draws::kGross));
  if (gross == 0) return std::vector<double>(sites, unplaced / static_cast<double>(sites));
  return draws.by_site(weighting.weights(), unplaced / gross, per_recovery, job);
}

void add_layers(const Draws& draws, const Weighting& weighting, Outcome& outcome, Job& job) {
  for (std::size_t index = 0; const BoundLayer& layer : draws.programme().layers) {
    job.checkpoint("layers", 0);
    LayerFigures& figures = outcome.layers.emplace_back();
    LayerFigures& errors = outcome.layer_errors.emplace_back();
    const auto estimate = [&](double LayerFigures::* figure, const auto& function) {
      const std::vector<double> values = of_layer(draws, index, function);
      figures.*figure = weighting.mean(values);
      errors.*figure = weighting.whole_error(weighting.error(values), figures.*figure);
    };
    estimate(&LayerFigures::mean_recovery,
             [&](double pool, double) { return layer.recovery(pool); });
    estimate(&LayerFigures::mean_reinstatement_premium,
             [&](double pool, double) { return layer.reinstatement_premium(pool); });
    estimate(&LayerFigures::chance_hit,
             [&](double pool, double) { return pool > layer.deductible * (1 + kTie) ? 1.0 : 0.0; });
    estimate(&LayerFigures::chance_used_up, [&](double pool, double topped) {
      if (std::isinf(layer.cover)) return topped;
      return pool >= (layer.deductible + layer.cover) * (1 - kTie) ? 1.0 : 0.0;
    });
    ++index;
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
                  .cost = estimate(plus_layers(net, *draws, premiums_of), cost),
                  .layers = {},
                  .layer_errors = {}};
  add_layers(*draws, *kind.weighting, outcome, job);
  return outcome;
}

Draws accounts_for(const Total& total, const Programme& programme, const Sampling& sampling,
                   Job& job) {
  return {sampled_periods(total, sampling.level, sampling.seed, {}, job),
          {&programme, 1},
          Draws::Kept::accounts};
}

}  // namespace
}  // namespace detail

using detail::Draws;

Outcome reinsure(const Total& total, const Programme& programme, const Sampling& sampling,
                 const Options& options) {
  detail::Job job(options);
  Draws draws = detail::accounts_for(total, programme, sampling, job);
  const auto judge = [&](const auto& weighting) {
    return detail::shortfall(total, {weighting, detail::net_of(draws)}, sampling);
  };
  const auto weighting = draw_enough(total, draws, sampling, judge, job);
  return detail::outcome_of(
      std::move(draws), {.weighting = weighting, .values = {}, .heavy = detail::is_heavy(total)},
      job);
}

std::vector<double> reinsure_part(const Total& total, const Programme& programme,
                                  const Sampling& sampling, std::uint64_t start, std::size_t size,
                                  const Options& options) {
  detail::Job job(options);
  Draws draws = detail::accounts_for(total, programme, sampling, job);
  draws.add(start, size, job);
  return std::move(draws.rows);
}

Outcome join_parts(const Total& total, const Programme& programme, const Sampling& sampling,
                   std::span<const double> parts, const Options& options) {
  detail::Job job(options);
  Draws draws = detail::accounts_for(total, programme, sampling, job);
  if (parts.size() % draws.width() != 0 || parts.size() < 2 * draws.width())
    throw std::invalid_argument("the parts are not those of two or more periods of this programme");
  draws.rows.assign(parts.begin(), parts.end());
  const auto weighting = weighting_of(draws, controls_for(total, draws, sampling, job));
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
