#include "clusters/stepless_marks.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

std::shared_ptr<const SteplessLoss> times(const SteplessLoss& loss, double weight) {
  if (weight == 0) return std::make_shared<SteplessLoss>();
  SteplessLoss::Curve curve = loss.curve();
  curve.limit *= weight;
  for (CurvePiece& piece : curve.pieces) {
    piece.from += std::log(weight);
    piece.to += std::log(weight);
  }
  std::vector<double> atoms(loss.atoms().begin(), loss.atoms().end());
  for (double& atom : atoms) atom *= weight;
  return std::make_shared<SteplessLoss>(std::move(curve), std::move(atoms),
                                        std::vector(loss.masses().begin(), loss.masses().end()));
}

}  // namespace

SteplessMarks::SteplessMarks(std::span<const Severity> severities, Job& job) {
  std::unordered_map<const void*, std::int32_t> known;
  known.reserve(severities.size());
  for (const Severity& severity : severities) {
    job.tick("severities", of_vertices.size(), severities.size());
    const auto [found, fresh] = known.try_emplace(SteplessLoss::identity(severity),
                                                  static_cast<std::int32_t>(losses.size()));
    of_vertices.push_back(found->second);
    if (fresh) losses.push_back(SteplessLoss::of(severity, job));
  }
  if (losses.size() == 1) of_vertices = {};
}

SteplessMarks SteplessMarks::weighted(std::span<const double> weights, Job& job) const {
  SteplessMarks part({}, job);
  std::map<std::pair<std::int32_t, double>, std::int32_t> known;
  for (std::size_t v = 0; v < weights.size(); ++v) {
    job.tick("severities", v, weights.size());
    const std::int32_t mark = of_vertices.empty() || weights[v] == 0 ? 0 : of_vertices[v];
    const auto [found, fresh] =
        known.try_emplace({mark, weights[v]}, static_cast<std::int32_t>(part.losses.size()));
    part.of_vertices.push_back(found->second);
    if (!fresh) continue;
    part.losses.push_back(weights[v] == 1 ? losses[mark] : times(*losses[mark], weights[v]));
  }
  if (part.losses.size() == 1) part.of_vertices = {};
  return part;
}

std::vector<Severity> SteplessMarks::on_own_lattice() const {
  constexpr double kMostPoints = 1 << 18;
  double largest = 0;
  for (const auto& loss : losses) {
    if (!loss->pieces().empty()) return {};
    if (!loss->atoms().empty()) largest = std::max(largest, loss->atoms().back());
  }
  const double finest =
      largest / std::min(kMostOwnSteps, kMostPoints / as_real(std::ssize(losses)));
  double step = largest;
  for (const auto& loss : losses) {
    for (const double atom : loss->atoms()) {
      if (step = common_measure(step, atom, finest); step == 0) return {};
    }
  }
  if (step == 0) return {};
  std::vector<Severity> distinct;
  for (const auto& loss : losses) {
    std::vector<double> pmf(1, std::max(1 - loss->mass_from(0), 0.0));
    for (std::size_t i = 0; const double atom : loss->atoms()) {
      pmf.resize(as_size(std::llround(atom / step) + 1));
      pmf.back() += loss->masses()[i++];
    }
    distinct.emplace_back(std::move(pmf), step);
  }
  if (of_vertices.empty()) return distinct;
  std::vector<Severity> all;
  all.reserve(of_vertices.size());
  for (const std::int32_t mark : of_vertices) all.push_back(distinct[mark]);
  return all;
}

}  // namespace mpmrf::detail
