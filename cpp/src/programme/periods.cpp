#include "programme/periods.hpp"

#include "total/total_state.hpp"

namespace mpmrf::detail {
namespace {

void check_index(const std::string& what, std::int64_t index, std::size_t count) {
  if (index >= 0 && std::cmp_less(index, count)) return;
  throw std::invalid_argument("unknown " + what + " " + std::to_string(index) + ": there are " +
                              std::to_string(count));
}

class ListedPeriods final : public Periods {
 public:
  ListedPeriods(PeriodEvents record, std::vector<double> weights, ColumnMap own)
      : Periods(std::move(own)), record_(std::move(record)), weights_(std::move(weights)) {
    const auto& [period, event, site, peril, loss] = record_;
    for (const std::size_t rows : {period.size(), event.size(), site.size(), peril.size()}) {
      if (rows != loss.size()) throw std::invalid_argument("the record's columns differ in length");
    }
    for (std::size_t i = 0; i < loss.size(); ++i) {
      if (i > 0 && std::pair(period[i], event[i]) < std::pair(period[i - 1], event[i - 1]))
        throw std::invalid_argument("the record's rows must be in order of period and of event");
      check_index("period", period[i], weights_.size());
      check_index("site", site[i], columns.sites);
      check_index("peril", peril[i], columns.site_of_vertex.size() / columns.sites);
      check_amount("a loss", loss[i]);
    }
    for (const double weight : weights_) check_amount("a period's weight", weight);
    if (accurate_sum(weights_) == 0) throw std::invalid_argument("the record has no periods");
    hit_rate = as_real(std::ssize(loss)) / as_real(std::ssize(weights_));
  }

  double draw(std::uint64_t index, EventBatch& batch, const Take& take,
              Job& /*job*/) const override {
    const auto& [period, event, site, peril, loss] = record_;
    const auto rows = std::ranges::equal_range(period, static_cast<std::int64_t>(index));
    const auto end = as_size(rows.end() - period.begin());
    batch.clear();
    double size = 0;
    for (std::size_t i = end - rows.size(); i < end; ++i) {
      batch.hits.push_back({peril[i] * static_cast<Vertex>(columns.sites) + site[i], loss[i]});
      size += loss[i];
      if (i + 1 == end || event[i + 1] != event[i]) batch.end(std::exchange(size, 0));
    }
    take(batch);
    return weights_[index];
  }

 private:
  PeriodEvents record_;
  std::vector<double> weights_;
};

}  // namespace

ColumnMap::ColumnMap(std::size_t site_count, std::size_t peril_count) {
  sites = site_count;
  for (std::size_t column = 0; column < sites * peril_count; ++column) {
    site_of_vertex.push_back(static_cast<Vertex>(column % sites));
    peril_of_vertex.push_back(static_cast<std::int32_t>(column / sites));
  }
}

ColumnMap::ColumnMap(const Total& total) {
  const auto& grouping = TotalAccess::grouping(total);
  Grouping::operator=(grouping ? *grouping : ColumnMap(gross_of(total)->columns, 1));
}

std::vector<double> ColumnMap::scope(const LayerTerms& terms) const {
  if (!terms.sites && !terms.perils) return {};
  std::vector<double> of_site(sites, terms.sites ? 0 : 1);
  for (const auto [site, share] : terms.sites.value_or(std::vector<SiteShare>())) {
    check_index("site", site, sites);
    of_site[site] = share;
  }
  std::vector<double> of_peril(as_size(std::ranges::max(peril_of_vertex)) + 1,
                               terms.perils ? 0 : 1);
  for (const std::int32_t peril : terms.perils.value_or(std::vector<std::int32_t>())) {
    check_index("peril", peril, of_peril.size());
    of_peril[peril] = 1;
  }
  std::vector<double> parts;
  parts.reserve(site_of_vertex.size());
  for (std::size_t column = 0; const Vertex site : site_of_vertex)
    parts.push_back(of_site[site] * of_peril[peril_of_vertex[column++]]);
  return parts;
}

void Periods::in_parts(
    std::size_t count, std::size_t most_parts, Job& job,
    const std::function<void(std::size_t, std::size_t, std::size_t)>& task) const {
  constexpr double kHitsPerPart = 2e4;
  const double wanted = 1 + static_cast<double>(count) * work() / kHitsPerPart;
  const std::size_t parts = std::min({count, most_parts, static_cast<std::size_t>(wanted)});
  const auto run = [&](std::size_t i) { task(i, count * i / parts, count * (i + 1) / parts); };
  job.parallel_if(on_all_threads, parts, "sampling", run);
}

const std::shared_ptr<const Gross>& gross_of(const Total& total) {
  const TotalState& state = TotalAccess::state(total);
  if (state.is_gross()) return state.shared_gross();
  throw std::invalid_argument(
      "this total is already ceded or net, and periods are sampled from the gross one; make its "
      "layers the first stage of a programme");
}

std::shared_ptr<const Periods> listed_periods(PeriodEvents record, std::vector<double> weights,
                                              ColumnMap columns) {
  return std::make_shared<ListedPeriods>(std::move(record), std::move(weights), std::move(columns));
}

}  // namespace mpmrf::detail
