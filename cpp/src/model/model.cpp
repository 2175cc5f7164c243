#include "mpmrf/model.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"
#include "tree/subtree.hpp"

namespace mpmrf {
namespace {

using detail::to_text;

constexpr std::string_view kModelStage = "building the model";

// A fit to real data lands on the bound, and is then rounded on its way through a file.
constexpr double kBoundSlack = 1 + 1e-12;

void check_length(const std::string& name, std::size_t given, std::size_t needed,
                  const std::string& each) {
  if (given == needed) return;
  throw std::invalid_argument(name + " has length " + std::to_string(given) + "; it needs " +
                              std::to_string(needed) + ", one value per " + each);
}

void check_mean(Vertex v, double lam) {
  if (lam >= 0 && std::isfinite(lam)) return;
  throw VertexError(
      "lam of vertex {} is " + to_text(lam) + "; a mean must be finite and at least 0", {v});
}

void check_alpha(Edge edge, double alpha, double lam_u, double lam_v) {
  const double bound = max_alpha(lam_u, lam_v);
  if (alpha >= 0 && alpha <= bound * kBoundSlack) return;
  const std::string rule = bound == 1 ? "it must be between 0 and 1"
                                      : "with the means " + to_text(lam_u) + " and " +
                                            to_text(lam_v) + " it must be between 0 and " +
                                            to_text(bound) + ", which is sqrt(smaller / larger)";
  throw VertexError("alpha of edge ({}, {}) is " + to_text(alpha) + "; " + rule, {edge.u, edge.v});
}

}  // namespace

double max_alpha(double lam_u, double lam_v) noexcept {
  if (lam_u == lam_v || lam_u == 0 || lam_v == 0) return 1;
  return std::sqrt(std::min(lam_u, lam_v)) / std::sqrt(std::max(lam_u, lam_v));
}

Model::Model(Tree tree, std::vector<double> lam, std::vector<double> alpha, const Options& options)
    : tree_(std::move(tree)) {
  check_length("lam", lam.size(), size(), "vertex");
  check_length("alpha", alpha.size(), size() - 1, "edge");
  for (Vertex v = 0; double& mean : lam) {
    check_mean(v++, mean);
    mean = std::abs(mean);  // No -0.
  }
  detail::Job job(options);
  for (std::size_t e = 0; const Edge edge : tree_.edges()) {
    job.tick(kModelStage, e, alpha.size());
    check_alpha(edge, alpha[e], lam[edge.u], lam[edge.v]);
    alpha[e] = std::abs(alpha[e]);
    ++e;
  }
  parameters_ =
      std::make_shared<Parameters>(Parameters{.lam = std::move(lam), .alpha = std::move(alpha)});
}

Model::Model(const Tree& tree, std::vector<double> lam, double alpha, const Options& options)
    : Model(tree, std::move(lam), std::vector(tree.size() - 1, alpha), options) {}

Model::Model(const Tree& tree, double lam, std::vector<double> alpha, const Options& options)
    : Model(tree, std::vector(tree.size(), lam), std::move(alpha), options) {}

Model::Model(const Tree& tree, double lam, double alpha, const Options& options)
    : Model(tree, std::vector(tree.size(), lam), alpha, options) {}

Model Model::mixed(double mixing) const {
  Model model = *this;
  model.mixing_ = detail::checked_mixing(mixing);
  model.var_.reset();
  if (mixing > 0) {
    std::vector<double> variances = parameters_->lam;
    for (double& value : variances) value += (mixing * value) * (mixing * value);
    model.var_ = std::make_shared<const std::vector<double>>(std::move(variances));
  }
  return model;
}

Model Model::scaled(double factor) const {
  if (!(factor >= 0 && std::isfinite(factor))) {
    throw std::invalid_argument("factor is " + to_text(factor) +
                                "; it must be finite and at least 0");
  }
  std::vector<double> means = parameters_->lam;
  for (double& mean : means) mean *= factor;
  std::vector<double> correlations = parameters_->alpha;
  for (std::size_t e = 0; const Edge edge : tree_.edges()) {
    // The bound does not move, but for rounding, which must not put an edge over it.
    const double bound = max_alpha(means[edge.u], means[edge.v]);
    if (correlations[e] > bound * kBoundSlack) correlations[e] = bound;
    ++e;
  }
  return Model(tree_, std::move(means), std::move(correlations)).mixed(mixing_);
}

Model Model::submodel(std::span<const Vertex> vertices) const {
  return submodel_with(vertices, {});
}

Model Model::submodel_with(std::span<const Vertex> vertices, const Options& options) const {
  detail::Job job(options);
  const auto pick = [&](std::span<const double> values, std::span<const Vertex> places) {
    return detail::tabulated(places.size(), kModelStage, job,
                             [&](std::size_t i) { return values[places[i]]; });
  };
  const detail::Subtree part = detail::subtree_of(tree_, vertices, job);
  return Model(part.tree, pick(lam(), vertices), pick(alpha(), part.edges), options).mixed(mixing_);
}

}  // namespace mpmrf
