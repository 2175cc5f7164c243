#include "mpmrf/parts.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include "runtime/each.hpp"
#include "table/by_event.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

using detail::Job;
using detail::peril_count;
using detail::TotalAccess;

const detail::Gross& gross_of(const Total& total, const std::string& what) {
  const detail::TotalState& state = TotalAccess::state(total);
  if (state.is_gross()) return state.gross();
  throw std::invalid_argument("a ceded or net total has no " + what +
                              ", since a cover works on the whole; take a part of the gross total, "
                              "and put the layers on that");
}

/// The site or the peril of each of a total's columns, and how many there are.
struct Owners {
  Owners(const Total& total, By by) : of_column(TotalAccess::state(total).gross().columns) {
    if (const auto& grouping = TotalAccess::grouping(total)) {
      of_column = by == By::site ? grouping->site_of_vertex : grouping->peril_of_vertex;
    } else if (by == By::site) {
      std::iota(of_column.begin(), of_column.end(), 0);
    }
    count = detail::as_size(std::ranges::max(of_column)) + 1;
  }

  std::vector<std::int32_t> of_column;
  std::size_t count;
};

}  // namespace

Total of(const Total& total, std::span<const double> sites, std::span<const double> perils,
         const Options& options) {
  const detail::Gross& gross = gross_of(total, "parts");
  std::vector<double> weights(gross.columns, 1);
  for (const auto& [by, own] : {std::pair(By::site, sites), std::pair(By::peril, perils)}) {
    if (own.empty()) continue;
    const Owners owners(total, by);
    detail::check_amounts(own, owners.count, by == By::site ? "sites" : "perils");
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= own[owners.of_column[i]];
  }
  Job job(options);
  return TotalAccess::make(gross.weighted(weights, job), TotalAccess::grouping(total), options);
}

Allocation allocation(const Total& total, double level, By by, std::span<const std::int32_t> groups,
                      const Options& options) {
  const detail::Gross& gross = gross_of(total, "allocation");
  Owners owners(total, by);
  std::vector<std::int32_t>& group_of_column = owners.of_column;
  std::size_t count = owners.count;
  if (!groups.empty()) {
    detail::check_each(groups, count, "groups", "from 0, and below their number",
                       detail::index_below(count));
    for (std::int32_t& owner : group_of_column) owner = groups[owner];
    count = detail::as_size(std::ranges::max(groups)) + 1;
  }
  const double whole = total.tail_value_at_risk(level, options);
  const auto by_group = [&](const auto& query) {
    const std::vector<double> values = TotalAccess::state(total).run(options, query);
    std::vector<double> sums(count);
    for (std::size_t i = 0; i < values.size(); ++i) sums[group_of_column[i]] += values[i];
    return sums;
  };
  Allocation result{.mean = by_group([](detail::Answers& own, Job& job) { return own.means(job); }),
                    .contribution = by_group([&](detail::Answers& own, Job& job) {
                      return own.tvar_contributions(level, job);
                    }),
                    .stand_alone = std::vector<double>(count),
                    .marginal = std::vector<double>(count)};

  // By the same route as the parts, so that most of its error cancels in a marginal.
  const double with_all = TotalAccess::state(total).run(
      options, [&](detail::Answers& own, Job& job) { return own.lone_tvar(level, whole, job); });

  Job job(options);
  const detail::Parts parts = gross.parts(group_of_column, job);
  const auto task = [&](std::size_t i) {
    const std::size_t group = i / 2;
    const bool alone = i % 2 == 0;
    if (result.mean[group] == 0) return;
    const auto part = parts.make(static_cast<std::int32_t>(group), alone, job);
    const double tvar = part->answers(job)->lone_tvar(level, whole, job);
    // The TVaR is convex and the losses are associated, so that mean <= marginal <= contribution <=
    // stand-alone. That holds a small group's marginal tighter than the error of the whole would.
    if (alone) {
      result.stand_alone[group] = std::max(tvar, result.contribution[group]);
    } else {
      result.marginal[group] =
          std::min(std::max(with_all - tvar, result.mean[group]), result.contribution[group]);
    }
  };
  job.parallel_if(parts.on_all_threads, 2 * count, "allocation", task);
  return result;
}

EventTable scaled(const EventTable& table, std::span<const double> factors,
                  const Options& options) {
  detail::check_amounts(factors, peril_count(table.events()), "factors");
  Events events = table.events();
  for (std::size_t e = 0; e < events.rate.size(); ++e) {
    events.rate[e] *= factors[detail::peril_of(events, e)];
  }
  return EventTable(std::move(events), table.mixing(), options);
}

Portfolio scaled(const Portfolio& portfolio, std::span<const double> factors,
                 const Options& options) {
  std::vector<Part> parts(portfolio.parts().begin(), portfolio.parts().end());
  std::vector<TablePart> tables(portfolio.tables().begin(), portfolio.tables().end());
  std::size_t count = parts.size();
  for (const TablePart& part : tables) count += peril_count(part.table.events());
  detail::check_amounts(factors, count, "factors");
  std::size_t next = 0;
  for (Part& part : parts) part.model = part.model.scaled(factors[next++]);
  for (TablePart& part : tables) {
    const std::size_t perils = peril_count(part.table.events());
    part.table = scaled(part.table, factors.subspan(next, perils), options);
    next += perils;
  }
  return Portfolio::with_tables(std::move(parts), std::move(tables), portfolio.mixing(), options);
}

}  // namespace mpmrf
