#include "mpmrf/portfolio.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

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
  Model model;
  std::vector<Severity> severities;
  std::shared_ptr<const detail::Grouping> grouping;
};

Portfolio::Portfolio(std::vector<Part> parts, double mixing, const Options& options) {
  if (parts.empty()) throw std::invalid_argument("a portfolio needs at least one part");
  std::vector<Severity> severities;
  std::vector<Vertex> site_of_vertex;
  for (std::size_t index = 0; const Part& part : parts) {
    check(part, index++);
    site_of_vertex.insert(site_of_vertex.end(), part.sites.begin(), part.sites.end());
    severities.insert(severities.end(), part.severities.begin(), part.severities.end());
    severities.resize(site_of_vertex.size(), part.severities.back());
  }
  const auto sites = static_cast<std::size_t>(std::ranges::max(site_of_vertex)) + 1;
  auto grouping = std::make_shared<const detail::Grouping>(
      detail::Grouping{.site_of_vertex = std::move(site_of_vertex), .sites = sites});
  Model model = joined(parts, options).mixed(mixing);
  forest_ = std::make_shared<Forest>(Forest{.parts = std::move(parts),
                                            .model = std::move(model),
                                            .severities = std::move(severities),
                                            .grouping = std::move(grouping)});
}

std::span<const Part> Portfolio::parts() const noexcept { return forest_->parts; }

std::size_t Portfolio::sites() const noexcept { return forest_->grouping->sites; }

double Portfolio::mixing() const noexcept { return forest_->model.mixing(); }

Portfolio Portfolio::scaled(double factor, const Options& options) const {
  std::vector<Part> parts = forest_->parts;
  for (Part& part : parts) part.model = part.model.scaled(factor);
  return Portfolio(std::move(parts), mixing(), options);
}

Total Portfolio::total(double rtol, const Options& options) const {
  return {Total::within(forest_->model, forest_->severities, rtol, options).state_,
          forest_->grouping};
}

std::vector<Sensitivities> Portfolio::by_part(const Sensitivities& sensitivities) const {
  const auto& [lam, alpha] = sensitivities;
  if (lam.size() != forest_->model.size() || alpha.size() + 1 != lam.size()) {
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
  return total(kDefaultRtol, options).rvs_by_vertex(rows, seed, start, options);
}

}  // namespace mpmrf
