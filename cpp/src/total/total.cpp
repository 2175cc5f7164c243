// Checks the arguments, and goes from money to lattice points and back.
#include "mpmrf/total.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "severity/lattice.hpp"
#include "total/generating.hpp"
#include "total/measures.hpp"
#include "total/points.hpp"
#include "total/shares.hpp"
#include "total/total_state.hpp"
#include "tree/checks.hpp"

namespace mpmrf {
namespace {

using detail::Job;
using detail::LatticeTotal;
using detail::Quantity;
using detail::to_text;
using detail::TotalState;
using Points = std::span<const double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

void check_level(double level) {
  if (level >= 0 && level < 1) return;
  std::string message = "the level is " + to_text(level) + ", but must be at least 0 and below 1";
  if (level > 1 && level < 100) {
    message += "; for " + to_text(level) + "%, write " + to_text(std::round(level * 1e10) / 1e12);
  }
  throw std::invalid_argument(message);
}

std::span<const Severity> one_each(const Model& model, std::span<const Severity> severities) {
  if (severities.size() == model.size()) return severities;
  throw std::invalid_argument("there are " + std::to_string(severities.size()) +
                              " severities, but the model has " + std::to_string(model.size()) +
                              " vertices");
}

/// From positions and the marks' steps to vertices and money.
std::vector<double> by_vertex(const LatticeTotal& law, Points values, double unit) {
  std::vector<double> result(values.size());
  for (std::size_t p = 0; p < values.size(); ++p) result[law.layout().origin[p]] = values[p] * unit;
  return result;
}

std::vector<double> probabilities(TotalState& state, Quantity quantity, bool log, Points x,
                                  const Options& options) {
  return state.run(options, [&](LatticeTotal& law, Job& job) {
    return detail::at_points(x, job, [&](double at) {
      return detail::probability(law, quantity, log, state.steps(at, law.step()), job);
    });
  });
}

std::vector<double> quantiles(TotalState& state, Quantity side, Points q, const Options& options) {
  for (const double p : q) {
    if (p < 0 || p > 1) {
      throw std::invalid_argument("q is " + to_text(p) +
                                  ", but a probability must be between 0 and 1");
    }
  }
  return state.run(options, [&](LatticeTotal& law, Job& job) {
    return detail::at_points(q, job, [&](double p) {
      if (p == 0 || p == 1) return (p == 0) == (side == Quantity::cdf) ? 0 : kInfinity;
      return detail::in_money(detail::as_real(detail::quantile(law, side, p, job)), law.step());
    });
  });
}

std::vector<double> allocations(TotalState& state, bool conditional, Points x,
                                std::span<const Vertex> vertices, const Options& options) {
  std::vector<Vertex> positions;
  for (const Vertex v : vertices) {
    detail::check_vertex(v, state.model().size());
    positions.push_back(state.law().layout().position[v]);
  }
  Job(options).require_memory(
      8.0 * static_cast<double>(x.size()) * static_cast<double>(vertices.size()),
      "the table of allocations", "ask for fewer points or vertices");
  return state.run(options, [&](LatticeTotal& law, Job& job) {
    std::vector<double> table = detail::zeros<double>(x.size() * vertices.size(), job);
    const std::vector<std::size_t> order = detail::ascending(x);
    for (std::size_t n = 0; n < x.size(); ++n) {
      job.checkpoint("points", static_cast<double>(n) / static_cast<double>(x.size()));
      const std::size_t i = order.empty() ? n : order[n];
      const auto row = std::span(table).subspan(i * vertices.size(), vertices.size());
      detail::allocate(law, state.steps(x[i], law.step()), conditional, positions, row, job);
      for (double& value : row) value *= law.marks().step();
    }
    return table;
  });
}

std::vector<Vertex> all_vertices(const TotalState& state) {
  std::vector<Vertex> vertices(state.model().size());
  std::iota(vertices.begin(), vertices.end(), 0);
  return vertices;
}

}  // namespace

Total::Total(const Model& model, const Options& options)
    : state_(std::make_shared<TotalState>(model, std::span<const Severity>(), options)) {}

Total::Total(const Model& model, const Severity& severity, const Options& options)
    : state_(std::make_shared<TotalState>(model, std::span(&severity, 1), options)) {}

Total::Total(const Model& model, std::span<const Severity> severities, const Options& options)
    : state_(std::make_shared<TotalState>(model, one_each(model, severities), options)) {}

double Total::step() const noexcept { return state_->law().marks().step(); }

double Total::mean() const { return state_->law().spread().mean * state_->law().marks().step(); }

double Total::var() const {
  const double unit = step();
  return state_->law().spread().variance * unit * unit;
}

double Total::std() const { return std::sqrt(state_->law().spread().variance) * step(); }

double Total::pgf(double t) const { return pgf(t, {}); }
std::complex<double> Total::pgf(std::complex<double> t) const { return pgf(t, {}); }

double Total::pgf(double t, const Options& options) const {
  Job job(options);
  return detail::pgf(state_->law(), t, job);
}

std::complex<double> Total::pgf(std::complex<double> t, const Options& options) const {
  Job job(options);
  return detail::pgf(state_->law(), t, job);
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
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    return detail::in_order(x, job, [&](std::span<double> points) {
      for (double& at : points) at = state_->steps(at, law.step());
      detail::pmf_in_place(law, points, job);
    });
  });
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
  check_level(level);
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    return detail::in_money(detail::as_real(detail::value_at_risk(law, level, job)), law.step());
  });
}

double Total::tail_value_at_risk(double level, const Options& options) const {
  check_level(level);
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    return detail::tail_value_at_risk(law, level, job) * law.step();
  });
}

double Total::stop_loss(double retention, const Options& options) const {
  return stop_loss({&retention, 1}, options)[0];
}

std::vector<double> Total::stop_loss(Points retentions, const Options& options) const {
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    return detail::at_points(retentions, job, [&](double x) {
      return x <= 0 ? mean() - x
                    : detail::stop_loss(law, state_->steps(x, law.step()), job) * law.step();
    });
  });
}

double Total::entropic(double rho) const { return entropic_with(rho, {}); }

double Total::entropic_with(double rho, const Options& options) const {
  if (!(rho >= 0)) {
    throw std::invalid_argument("rho is " + to_text(rho) + ", but must be at least 0");
  }
  Job job(options);
  return rho == 0 ? mean() : detail::entropic(state_->law(), rho, job);
}

std::vector<double> Total::expected_allocations(double x, const Options& options) const {
  return expected_allocations({&x, 1}, all_vertices(*state_), options);
}
std::vector<double> Total::expected_allocations(Points x, std::span<const Vertex> vertices,
                                                const Options& options) const {
  return allocations(*state_, false, x, vertices, options);
}
std::vector<double> Total::conditional_means(double x, const Options& options) const {
  return conditional_means({&x, 1}, all_vertices(*state_), options);
}
std::vector<double> Total::conditional_means(Points x, std::span<const Vertex> vertices,
                                             const Options& options) const {
  return allocations(*state_, true, x, vertices, options);
}

std::vector<double> Total::tvar_contributions(double level, const Options& options) const {
  check_level(level);
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    return by_vertex(law, detail::tvar_contributions(law, level, job), law.marks().step());
  });
}

Sensitivities Total::tvar_sensitivities(double level, const Options& options) const {
  check_level(level);
  return state_->run(options, [&](LatticeTotal& law, Job& job) {
    Sensitivities result = detail::tvar_sensitivities(law, state_->model(), level, job);
    for (double& x : result.lam) x *= law.marks().step();
    for (double& x : result.alpha) x *= law.marks().step();
    return result;
  });
}

std::vector<double> Total::cov_contributions() const {
  const LatticeTotal& law = state_->law();
  const double step = law.marks().step();
  const Options options;
  Job job(options);
  return by_vertex(law,
                   detail::covariances(law.layout(), law.marks().moments(), law.count().b, job),
                   step * step);
}

}  // namespace mpmrf
