#include "mpmrf/portfolio.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "table/table_data.hpp"
#include "total/total_state.hpp"

namespace mpmrf {
namespace {

void check(const Part& part, std::size_t index) {
  const auto fault = [&](const std::string& what) {
    return std::invalid_argument("part " + std::to_string(index) + " " + what);
  };
  const std::size_t d = part.model.size();
  if (part.model.mixing() != 0) throw fault("has a mixing of its own; give it to the portfolio");
  if (part.severities.size() != 1 && part.severities.size() != d) {
    throw fault("needs one severity, or one for each of its " + std::to_string(d) + " vertices");
  }
  if (part.sites.size() != d || std::ranges::min(part.sites) < 0) {
    throw fault("needs a site, from 0, for each of its " + std::to_string(d) + " vertices");
  }
}

void check(const TablePart& part, std::size_t index) {
  const std::string name = "table " + std::to_string(index);
  if (part.table.mixing() != 0)
    throw std::invalid_argument(name + " has a mixing of its own; give it to the portfolio");
  if (part.sites.size() != part.table.sites() || std::ranges::min(part.sites) < 0)
    throw std::invalid_argument(name + " needs a site, from 0, for each of its own");
}

/// The parts one after another. The edges of each but the first follow one that joins it to vertex
/// 0 with an `alpha` of 0.
Model joined(std::span<const Part> parts, const Options& options) {
  std::vector<Edge> edges;
  std::vector<double> lam;
  std::vector<double> alpha;
  for (const Part& part : parts) {
    const auto first = static_cast<Vertex>(lam.size());
    if (first > 0) {
      edges.push_back({.u = 0, .v = first});
      alpha.push_back(0);
    }
    for (const auto [u, v] : part.model.tree().edges()) {
      edges.push_back({.u = first + u, .v = first + v});
    }
    lam.insert(lam.end(), part.model.lam().begin(), part.model.lam().end());
    alpha.insert(alpha.end(), part.model.alpha().begin(), part.model.alpha().end());
  }
  Tree tree(lam.size(), std::move(edges), options);
  return {std::move(tree), std::move(lam), std::move(alpha), options};
}

}  // namespace

struct Portfolio::Forest {
  std::vector<Part> parts;
  std::vector<TablePart> tables;
  double mixing;
  std::optional<Model> model;  ///< Of all the parts, with no mixing.
  std::vector<Severity> severities;
  std::shared_ptr<const detail::Grouping> grouping;
};

Portfolio::Portfolio(std::vector<Part> parts, double mixing, const Options& options)
    : Portfolio(std::move(parts), {}, mixing, options) {}

Portfolio::Portfolio(std::vector<Part> parts, std::vector<TablePart> tables, double mixing,
                     const Options& options) {
  if (parts.empty() && tables.empty())
    throw std::invalid_argument("a portfolio needs at least one part");
  std::vector<Severity> severities;
  detail::Grouping grouping;
  auto& [site_of_vertex, sites, peril_of_vertex] = grouping;
  std::int32_t peril = 0;
  for (const Part& part : parts) {
    check(part, detail::as_size(peril));
    site_of_vertex.insert(site_of_vertex.end(), part.sites.begin(), part.sites.end());
    peril_of_vertex.resize(site_of_vertex.size(), peril++);
    severities.insert(severities.end(), part.severities.begin(), part.severities.end());
    severities.resize(site_of_vertex.size(), part.severities.back());
  }
  for (std::size_t index = 0; const TablePart& part : tables) {
    check(part, index++);
    for (std::size_t own = 0; own < part.table.data_->perils; ++own) {
      site_of_vertex.insert(site_of_vertex.end(), part.sites.begin(), part.sites.end());
      peril_of_vertex.resize(site_of_vertex.size(), peril++);
    }
  }
  sites = static_cast<std::size_t>(std::ranges::max(site_of_vertex)) + 1;
  auto model = parts.empty() ? std::nullopt : std::optional(joined(parts, options));
  forest_ = std::make_shared<Forest>(
      Forest{std::move(parts), std::move(tables), detail::checked_mixing(mixing), std::move(model),
             std::move(severities), std::make_shared<detail::Grouping>(std::move(grouping))});
}

std::span<const Part> Portfolio::parts() const noexcept { return forest_->parts; }

std::span<const TablePart> Portfolio::tables() const noexcept { return forest_->tables; }

std::size_t Portfolio::sites() const noexcept { return forest_->grouping->sites; }

double Portfolio::mixing() const noexcept { return forest_->mixing; }

Portfolio Portfolio::scaled(double factor, const Options& options) const {
  std::vector<Part> parts = forest_->parts;
  std::vector<TablePart> tables = forest_->tables;
  for (Part& part : parts) part.model = part.model.scaled(factor);
  for (TablePart& part : tables) part.table = part.table.scaled(factor, options);
  return {std::move(parts), std::move(tables), mixing(), options};
}

Total Portfolio::total(double rtol, const Options& options) const {
  const auto& [parts, tables, mixing, model, severities, grouping] = *forest_;
  detail::Job job(options);
  std::vector<std::shared_ptr<const detail::Gross>> sources;
  // A lone source takes the factor itself, and several share that of their sum.
  const double own = tables.size() + (model ? 1 : 0) == 1 ? mixing : 0;
  if (model) sources.push_back(detail::tree_gross(model->mixed(own), severities, rtol, job));
  for (const TablePart& part : tables)
    sources.push_back(detail::table_gross(part.table.data_, own, rtol));
  return detail::TotalAccess::make(
      sources.size() == 1 ? sources[0] : detail::sum_gross(sources, mixing, job), grouping,
      options);
}

std::vector<Sensitivities> Portfolio::by_part(const Sensitivities& sensitivities) const {
  const auto& [lam, alpha] = sensitivities;
  if (!tables().empty() || lam.size() != forest_->grouping->site_of_vertex.size() ||
      alpha.size() + 1 != lam.size()) {
    throw std::invalid_argument("the sensitivities are not those of this portfolio's total");
  }
  std::vector<Sensitivities> split;
  for (std::ptrdiff_t first = 0; const Part& part : parts()) {
    const std::ptrdiff_t end = first + std::ssize(part.sites);
    split.push_back({.lam = {lam.begin() + first, lam.begin() + end},
                     .alpha = {alpha.begin() + first, alpha.begin() + (end - 1)},
                     .mixing = sensitivities.mixing});
    first = end;
  }
  return split;
}

std::vector<double> Portfolio::rvs(std::size_t rows, std::uint64_t seed, std::uint64_t start,
                                   const Options& options) const {
  return detail::TotalAccess::rvs_by_site(total(kDefaultRtol, options), rows, seed, start, options);
}

}  // namespace mpmrf
