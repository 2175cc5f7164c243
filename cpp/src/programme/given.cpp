// The periods in which some sites lose more than an amount. Their loss is the pool of a layer
// with no limit, and only the periods that pass are kept.
#include "mpmrf/errors.hpp"
#include "programme/draws.hpp"
#include "runtime/text.hpp"

namespace mpmrf {
namespace {

using detail::Draws;

struct Passed {
  /// Keeps those of the draws' rows that pass, which are the next periods.
  void sift(const Draws& draws, double above) {
    for (std::size_t row = 0; row < draws.size(); ++row, ++tried) {
      const double weight = draws.at(row, Draws::kWeight);
      if (draws.account(row, 0).pool <= above * (1 + detail::kTie)) continue;
      for (std::size_t column = 0; column < draws.width(); ++column)
        rows.push_back(draws.at(row, column));
      numbers.push_back(tried);
      sum += weight;
      square += weight * weight;
    }
  }
  [[nodiscard]] double chance() const { return sum / static_cast<double>(tried); }
  /// So many periods of equal weight would tell as much.
  [[nodiscard]] double worth() const { return square > 0 ? sum * sum / square : 0; }

  std::vector<double> rows;
  std::vector<std::uint64_t> numbers;
  std::uint64_t tried = 0;
  double sum = 0;
  double square = 0;
};

}  // namespace

// A first round finds how rare the condition is, and the others are steered for that. They aim at
// `kWanted` periods, and settle for `kEnough` once they have drawn `kMostHits`.
Estimate given(const Total& total, std::span<const SiteShare> sites, double above,
               std::uint64_t seed, const Options& options) {
  constexpr double kRarest = 1e-5;
  constexpr double kFirstGuess = 1e-3;
  constexpr double kWanted = 5e4;
  constexpr double kEnough = 200;
  constexpr double kMostHits = 1e8;
  detail::require(std::isfinite(above), "above", above, "finite");
  detail::Job job(options);
  const LayerTerms terms{.sites = std::vector(sites.begin(), sites.end())};
  const Programme programme({{Layer(std::numeric_limits<double>::infinity(), 0, terms)}});
  const auto draws_for = [&](double chance, std::uint64_t key) {
    return Draws(detail::sampled_periods(total, 1 - chance, key, terms, job), {&programme, 1},
                 Draws::Kept::accounts);
  };
  const auto draw = [&](Draws& draws, Passed& passed) {
    constexpr double kHitsPerRound = 2e6;
    const double count = std::clamp(kHitsPerRound / (1 + draws.periods().hit_rate), 500.0, 2e4);
    draws.rows.clear();
    draws.add(passed.tried, static_cast<std::size_t>(count), job);
    passed.sift(draws, above);
  };

  Passed trial;
  Draws draws = draws_for(kFirstGuess, ~seed);
  draw(draws, trial);
  draws = draws_for(std::clamp(trial.chance(), kRarest, 0.5), seed);
  Passed passed;
  const auto hits = [&] { return static_cast<double>(passed.tried) * draws.periods().work(); };
  while (passed.worth() < (hits() < kMostHits ? kWanted : kEnough)) {
    draw(draws, passed);
    const bool known = passed.worth() >= kEnough ||
                       static_cast<double>(passed.tried) * kRarest >= 1 || hits() >= kMostHits;
    if (known && passed.chance() < kRarest) {
      throw LimitError("those sites lose more than " + detail::to_text(above) +
                       " in fewer than 1 in 100,000 periods, which is too rare to sample");
    }
  }
  draws.rows = std::move(passed.rows);
  draws.numbers = std::move(passed.numbers);
  detail::Sampled sample{weighting_of(draws, {}), draws.column(Draws::kGross)};
  sample.heavy = detail::is_heavy(total);
  sample.by_site = [kept = std::move(draws)](std::span<const double> factors, detail::Job& own) {
    return kept.by_site(factors, 1, {}, own);
  };
  return Estimate(std::make_shared<const detail::Sampled>(std::move(sample)));
}

}  // namespace mpmrf
