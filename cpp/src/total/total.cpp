// Checks the arguments, takes a turn with the answers, and adds up the vertices of each site.
#include "mpmrf/total.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "total/points.hpp"
#include "total/total_state.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

using detail::Answers;
using detail::Job;
using detail::Quantity;
using detail::TotalState;
using Points = std::span<const double>;

std::span<const Severity> one_each(const Model& model, std::span<const Severity> severities) {
  if (severities.size() == model.size()) return severities;
  throw std::invalid_argument("there are " + std::to_string(severities.size()) +
                              " severities, but the model has " + std::to_string(model.size()) +
                              " vertices");
}

/// For a measure at a level.
template <class Member>
auto at_level(TotalState& state, Member member, double level, const Options& options) {
  detail::check_level(level);
  return state.run(options, [&](Answers& own, Job& job) { return (own.*member)(level, job); });
}

std::vector<double> probabilities(TotalState& state, Quantity quantity, bool log, Points x,
                                  const Options& options) {
  if (quantity == Quantity::pmf && state.answers().step() == 0) detail::needs_a_step("pmf");
  return state.run(options, [&](Answers& answers, Job& job) {
    return detail::in_order(x, job, [&](std::span<double> points) {
      answers.probabilities(quantity, log, points, job);
    });
  });
}

std::vector<double> quantiles(TotalState& state, Quantity side, Points q, const Options& options) {
  for (const double p : q) detail::check_probability(p);
  return state.run(options, [&](Answers& answers, Job& job) {
    return detail::at_points(q, job, [&](double p) {
      if (p == 0 || p == 1) return (p == 0) == (side == Quantity::cdf) ? 0 : answers.most();
      return answers.quantile(side, p, job);
    });
  });
}

std::vector<Vertex> first_indices(std::size_t count) {
  std::vector<Vertex> vertices(count);
  std::iota(vertices.begin(), vertices.end(), 0);
  return vertices;
}

}  // namespace

Total::Total(std::shared_ptr<TotalState> state, std::shared_ptr<const detail::Grouping> grouping)
    : state_(std::move(state)), grouping_(std::move(grouping)) {}

Total::Total(const Model& model, const Options& options)
    : Total(within(model, {}, kDefaultRtol, options)) {}

Total::Total(const Model& model, const Severity& severity, const Options& options)
    : Total(within(model, {&severity, 1}, kDefaultRtol, options)) {}

Total::Total(const Model& model, std::span<const Severity> severities, const Options& options)
    : Total(within(model, one_each(model, severities), kDefaultRtol, options)) {}

Total Total::within(const Model& model, std::span<const Severity> severities, double rtol,
                    const Options& options) {
  Job job(options);
  if (severities.size() > 1) one_each(model, severities);
  return detail::TotalAccess::make(detail::tree_gross(model, severities, rtol, job), nullptr,
                                   options);
}

std::size_t Total::sites() const noexcept {
  return grouping_ ? grouping_->sites : state_->gross().columns;
}

std::vector<double> Total::by_site(std::vector<double> values) const {
  if (!grouping_) return values;
  std::vector<double> sums(grouping_->sites);
  for (std::size_t v = 0; v < values.size(); ++v) sums[grouping_->site_of_vertex[v]] += values[v];
  return sums;
}

double Total::step() const noexcept { return state_->answers().step(); }
double Total::mean() const { return state_->answers().mean(); }

double Total::var() const { return state_->at_once({}, &Answers::variance); }
double Total::std() const { return state_->at_once({}, &Answers::deviation); }

double Total::pgf(double t) const { return pgf(t, {}); }
std::complex<double> Total::pgf(std::complex<double> t) const { return pgf(t, {}); }

double Total::pgf(double t, const Options& options) const {
  Job job(options);
  return state_->answers().pgf(t, job);
}

std::complex<double> Total::pgf(std::complex<double> t, const Options& options) const {
  Job job(options);
  return state_->answers().pgf(t, job);
}

Clusters Total::clusters() const { return Clusters(state_); }

double Total::pmf(double x, const Options& options) const { return pmf({&x, 1}, options)[0]; }
double Total::cdf(double x, const Options& options) const { return cdf({&x, 1}, options)[0]; }
double Total::sf(double x, const Options& options) const { return sf({&x, 1}, options)[0]; }
double Total::logpmf(double x, const Options& options) const { return logpmf({&x, 1}, options)[0]; }
double Total::logcdf(double x, const Options& options) const { return logcdf({&x, 1}, options)[0]; }
double Total::logsf(double x, const Options& options) const { return logsf({&x, 1}, options)[0]; }
double Total::ppf(double q, const Options& options) const { return ppf({&q, 1}, options)[0]; }
double Total::isf(double q, const Options& options) const { return isf({&q, 1}, options)[0]; }

std::vector<double> Total::pmf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::pmf, false, x, options);
}
std::vector<double> Total::cdf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::cdf, false, x, options);
}
std::vector<double> Total::sf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::sf, false, x, options);
}
std::vector<double> Total::logpmf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::pmf, true, x, options);
}
std::vector<double> Total::logcdf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::cdf, true, x, options);
}
std::vector<double> Total::logsf(Points x, const Options& options) const {
  return probabilities(*state_, Quantity::sf, true, x, options);
}
std::vector<double> Total::ppf(Points q, const Options& options) const {
  return quantiles(*state_, Quantity::cdf, q, options);
}
std::vector<double> Total::isf(Points q, const Options& options) const {
  return quantiles(*state_, Quantity::sf, q, options);
}

double Total::value_at_risk(double level, const Options& options) const {
  return at_level(*state_, &Answers::value_at_risk, level, options);
}

double Total::tail_value_at_risk(double level, const Options& options) const {
  return at_level(*state_, &Answers::tail_value_at_risk, level, options);
}

double Total::stop_loss(double retention, const Options& options) const {
  return stop_loss({&retention, 1}, options)[0];
}

std::vector<double> Total::stop_loss(Points retentions, const Options& options) const {
  return state_->run(options, [&](Answers& answers, Job& job) {
    return detail::at_points(
        retentions, job, [&](double x) { return x <= 0 ? mean() - x : answers.stop_loss(x, job); });
  });
}

double Total::entropic(double rho) const { return entropic_with(rho, {}); }

double Total::entropic_with(double rho, const Options& options) const {
  detail::require(rho >= 0, "rho", rho, "at least 0");
  return rho == 0 ? mean() : state_->at_once(options, &Answers::entropic, rho);
}

std::vector<double> Total::allocations(bool conditional, Points x, std::span<const Vertex> vertices,
                                       const Options& options) const {
  if (step() == 0) detail::needs_a_step(conditional ? "conditional means" : "expected allocations");
  for (const Vertex v : vertices) detail::check_vertex(v, sites());
  Job(options).require_memory(
      8.0 * static_cast<double>(x.size()) * static_cast<double>(vertices.size()),
      "the table of allocations", "ask for fewer points or vertices");
  const std::vector<Vertex> all = first_indices(grouping_ ? state_->gross().columns : 0);
  return state_->run(options, [&](Answers& answers, Job& job) {
    std::vector<double> table = detail::zeros<double>(x.size() * vertices.size(), job);
    const std::vector<std::size_t> order = detail::ascending(x);
    for (std::size_t n = 0; n < x.size(); ++n) {
      job.checkpoint("points", static_cast<double>(n) / static_cast<double>(x.size()));
      const std::size_t i = order.empty() ? n : order[n];
      const auto row = std::span(table).subspan(i * vertices.size(), vertices.size());
      if (!grouping_) {
        answers.allocate(x[i], conditional, vertices, row, job);
        continue;
      }
      std::vector<double> values(all.size());
      answers.allocate(x[i], conditional, all, values, job);
      values = by_site(std::move(values));
      std::ranges::transform(vertices, row.begin(), [&](Vertex site) { return values[site]; });
    }
    return table;
  });
}

std::vector<double> Total::expected_allocations(double x, const Options& options) const {
  return expected_allocations({&x, 1}, first_indices(sites()), options);
}
std::vector<double> Total::expected_allocations(Points x, std::span<const Vertex> vertices,
                                                const Options& options) const {
  return allocations(false, x, vertices, options);
}
std::vector<double> Total::conditional_means(double x, const Options& options) const {
  return conditional_means({&x, 1}, first_indices(sites()), options);
}
std::vector<double> Total::conditional_means(Points x, std::span<const Vertex> vertices,
                                             const Options& options) const {
  return allocations(true, x, vertices, options);
}

std::vector<double> Total::tvar_contributions(double level, const Options& options) const {
  return by_site(at_level(*state_, &Answers::tvar_contributions, level, options));
}

Sensitivities Total::tvar_sensitivities(double level, const Options& options) const {
  return at_level(*state_, &Answers::tvar_sensitivities, level, options);
}

std::vector<double> Total::mean_contributions(const Options& options) const {
  return by_site(state_->at_once(options, &Answers::means));
}

std::vector<double> Total::cov_contributions() const {
  return by_site(state_->at_once({}, &Answers::covariances));
}

}  // namespace mpmrf
