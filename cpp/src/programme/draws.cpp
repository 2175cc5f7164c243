#include "programme/draws.hpp"

#include <numeric>
#include <ranges>

#include "mpmrf/errors.hpp"
#include "sampling/counts.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {
namespace {

/// The number of periods in the first round. They are fewer where each has many hits, as their
/// totals are then close to normal.
std::size_t first_size(const Periods& periods) {
  constexpr double kHits = 1e7;
  constexpr double kFewest = 500;
  constexpr double kMost = 8000;
  return static_cast<std::size_t>(std::clamp(kHits / (1 + periods.hit_rate), kFewest, kMost));
}

double cost_of(const BoundProgramme& programme, const Ledger& ledger, double gross) {
  double net = gross;
  double premiums = 0;
  for (std::size_t i = 0; const BoundLayer& layer : programme.layers) {
    const double pool = ledger.accounts()[i++].pool;
    net -= layer.recovery(pool);
    premiums += layer.premiums(pool);
  }
  return std::max(net, 0.0) + premiums;
}

using RowWriter = std::vector<double>::iterator;

RowWriter write_accounts(const Ledger& ledger, RowWriter out) {
  for (const auto [pool, topped] : ledger.accounts()) {
    *out++ = pool;
    *out++ = topped ? 1 : 0;
  }
  return out;
}

}  // namespace

Draws::Draws(std::shared_ptr<const Periods> periods, std::span<const Programme> programmes,
             Kept kept)
    : periods_(std::move(periods)), kept_(kept) {
  for (const Programme& programme : programmes) {
    programmes_.emplace_back(programme, periods_->columns);
    width_ += kept == Kept::cost ? 1 : 2 * programmes_.back().layers.size();
    for (const BoundLayer& layer : programmes_.back().layers)
      needs_hits_ = needs_hits_ || !layer.sees_sizes();
  }
}

std::vector<double> Draws::column(std::size_t index) const {
  std::vector<double> values(size());
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = at(row, index);
  return values;
}

void Draws::add(std::uint64_t start, std::size_t count, Job& job) {
  constexpr double kOthersPerPeriod = 14;  // In the weighting, the estimates and their scratch.
  constexpr std::size_t kMostParts = 1 << 20;
  check_row_numbers(start, count);
  const std::size_t before = size();
  job.require_memory((static_cast<double>(before) + static_cast<double>(count)) *
                         (2 * static_cast<double>(width_) + kOthersPerPeriod) * sizeof(double),
                     "the sampled periods", "give a larger rtol or a smaller size");
  rows.reserve((before + count) * width_);
  rows.resize((before + count) * width_);
  periods_->in_parts(count, kMostParts, job, [&](std::size_t, std::size_t first, std::size_t end) {
    std::vector<Ledger> ledgers;
    ledgers.reserve(programmes_.size());
    for (const BoundProgramme& programme : programmes_)
      ledgers.emplace_back(programme, periods_->columns);
    double gross = 0;
    const Periods::Take take = [&](const EventBatch& batch) {
      gross = std::accumulate(batch.sizes.begin(), batch.sizes.end(), gross);
      for (Ledger& ledger : ledgers) ledger.take(batch);
    };
    EventBatch batch;
    batch.scratch.needs_hits = needs_hits_;
    auto out = rows.begin() + static_cast<std::ptrdiff_t>((before + first) * width_);
    for (std::size_t i = first; i < end; ++i) {
      gross = 0;
      *out++ = periods_->draw(start + i, batch, take, job);
      *out++ = gross;
      for (std::size_t p = 0; Ledger& ledger : ledgers) {
        if (kept_ == Kept::cost) {
          *out++ = cost_of(programmes_[p++], ledger, gross);
        } else {
          out = write_accounts(ledger, out);
        }
        ledger.open();
      }
    }
  });
}

std::vector<double> Draws::by_site(std::span<const double> factors, double of_gross,
                                   std::span<const double> of_layers, Job& job) const {
  const ColumnMap& columns = periods_->columns;
  constexpr std::size_t kMostSums = 1 << 22;  // Each part has its own sum for every site.
  const std::size_t parts = std::clamp<std::size_t>(kMostSums / columns.sites, 8, 64);
  std::vector<std::vector<double>> sums(parts);
  periods_->in_parts(size(), parts, job, [&](std::size_t part, std::size_t first, std::size_t end) {
    std::vector<double>& sites = sums[part] = std::vector<double>(columns.sites);
    Ledger ledger(programme(), columns);
    std::vector<double> multiples(of_layers.size());
    std::vector<double> pools(of_layers.size());
    const Ledger::Credits credits{multiples, pools, sites};
    std::size_t row = first;
    const Periods::Take take = [&](const EventBatch& batch) {
      for (const auto [column, loss] : batch.hits)
        sites[columns.site_of_vertex[column]] += factors[row] * of_gross * loss;
      if (!of_layers.empty()) ledger.take(batch, &credits);
    };
    for (EventBatch batch; row < end; ++row) {
      if (row % 64 == 0)
        job.checkpoint("contributions", static_cast<double>(row) / static_cast<double>(size()));
      if (factors[row] == 0) continue;
      for (std::size_t i = 0; i < of_layers.size(); ++i) {
        multiples[i] = factors[row] * of_layers[i];
        pools[i] = account(row, i).pool;
      }
      ledger.open();
      periods_->draw(numbers.empty() ? row : numbers[row], batch, take, job);
    }
  });
  std::vector<double> whole(columns.sites);
  for (const std::vector<double>& sites : sums)
    std::ranges::transform(sites, whole, whole.begin(), std::plus());
  for (double& sum : whole) sum = std::max(sum, 0.0);
  return whole;
}

Draws sampled_draws(const Total& total, std::span<const Programme> programmes, Draws::Kept kept,
                    const Sampling& sampling, Job& job) {
  return {sampled_periods(total, sampling.level, sampling.seed, {}, job), programmes, kept};
}

bool is_heavy(const Total& total) {
  try {
    return std::isinf(total.var());
  } catch (const LimitError&) {
    return true;
  }
}

// A knot needs enough periods on either side. It lies between two of them, as the exact law is slow
// to settle on an atom. That law is within its `rtol`, which counts as four standard errors; a law
// too rough for the aim gives no controls.
Controls controls_for(const Total& total, const Draws& draws, const Sampling& sampling,
                      const Job& job) {
  constexpr std::ptrdiff_t kFewestPerKnot = 60;
  constexpr double kPastTheTail = 300;  // The last knot is so many times rarer than the level.
  const Gross& gross = *gross_of(total);
  Controls controls{
      .knots = {0}, .stop_losses = {total.mean()}, .error = total.step() > 0 ? 0 : gross.rtol / 4};
  const std::size_t count = std::min(draws.size(), first_size(draws.periods()));
  if (controls.error > sampling.rtol / 2 || total.mean() == 0 || count < 4 * kFewestPerKnot)
    return {};

  struct Period {
    double gross;
    double chance;  // Of this period, and then of it and all larger ones.
  };
  std::vector<Period> periods;
  periods.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    periods.push_back(
        {draws.at(i, Draws::kGross), draws.at(i, Draws::kWeight) / static_cast<double>(count)});
  std::ranges::sort(periods, {}, [](const Period& x) { return std::pair(x.gross, x.chance); });
  for (double above = 0; Period& period : periods | std::views::reverse)
    period.chance = above += period.chance;

  const auto beyond = [&](double knot) {
    return std::ranges::upper_bound(periods, knot, {}, &Period::gross);
  };
  // The knots are exceeded with the chances 0.8 and 0.4, and then each a third of the one before.
  const double last = (1 - sampling.level) / kPastTheTail;
  for (double chance = 0.8; chance > last; chance /= chance > 0.5 ? 2 : 3) {
    const auto at =
        std::ranges::partition_point(periods, [&](const Period& x) { return x.chance > chance; });
    if (at == periods.end()) break;
    const auto next = beyond(at->gross * (1 + kTie));
    if (periods.end() - next < kFewestPerKnot) break;
    const double knot = std::midpoint(at->gross, next->gross);
    if (beyond(knot) - beyond(controls.knots.back() * (1 + kTie)) < kFewestPerKnot) continue;
    try {
      controls.stop_losses.push_back(total.stop_loss(knot, job.options()));
    } catch (const LimitError&) {
      break;
    }
    controls.knots.push_back(knot);
  }
  return controls;
}

std::shared_ptr<const Weighting> weighting_of(const Draws& draws, const Controls& controls) {
  return std::make_shared<const Weighting>(draws.column(Draws::kWeight),
                                           draws.column(Draws::kGross), controls);
}

// The leading term of the error decides, unless the rest might: in a close call, or on an atom.
double shortfall(const Total& total, const Sampled& sample, const Sampling& sampling) {
  constexpr double kCloseCall = 0.95;
  const SampledTail tail(sample, sampling.level);
  if (!tail.is_reached()) return kInfinity;
  const double allowed = sampling.rtol * std::max(tail.tail_value_at_risk(), total.mean() / 10);
  double error = sample.weighting->whole_error(tail.sampling_error(), tail.tail_value_at_risk());
  if (error <= allowed && (error > kCloseCall * allowed || tail.is_on_atom()))
    error = tail.errors().tail_value_at_risk;
  return error > 0 ? error / allowed : 0;
}

std::shared_ptr<const Weighting> draw_enough(const Total& total, Draws& draws,
                                             const Sampling& sampling, const Judge& judge,
                                             Job& job) {
  constexpr double kMargin = 1.2;    // So that the next round is usually the last.
  constexpr double kMostGrowth = 8;  // The error that few periods show is itself rough.
  require(sampling.rtol > 0 && sampling.rtol < 1, "rtol", sampling.rtol, "above 0 and below 1");
  const std::size_t first = sampling.size.value_or(first_size(draws.periods()));
  require(first >= 2, "size", static_cast<double>(first), "at least 2");
  draws.add(0, first, job);
  const Controls controls = controls_for(total, draws, sampling, job);
  while (true) {
    std::shared_ptr<const Weighting> weighting = weighting_of(draws, controls);
    const double missing = sampling.size ? 0 : judge(weighting);
    if (missing <= 1) return weighting;
    weighting.reset();
    const double growth = std::min(kMargin * missing * missing, kMostGrowth);
    draws.add(draws.size(),
              static_cast<std::size_t>((growth - 1) * static_cast<double>(draws.size())), job);
  }
}

}  // namespace mpmrf::detail
