#include "severity/stepless_loss.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "numeric/near_one.hpp"

namespace mpmrf::detail {
namespace {

double horner(const Panel& powers, double t) {
  return std::accumulate(powers.rbegin(), powers.rend(), 0.0,
                         [t](double sum, double c) { return sum * t + c; });
}

/// Calls visit(y, terms) with Gauss's rule on a stretch of a piece: in u, or in y for that from 0.
/// Returns the curve at the last node.
template <class Visit>
double visit_nodes(const CurvePiece& piece, double from, double to, const Visit& visit) {
  const PanelRules& rules = panel_rules();
  const bool head = std::isinf(piece.from);
  Panel y;
  Panel terms;
  if (piece.logarithmic && !head) {
    const double half = (to - from) / 2;
    curve_kernels().log_rule(piece.powers.data(), (piece.from + piece.to) / 2,
                             2 / (piece.to - piece.from), rules.gauss.data(), rules.weights.data(),
                             from + half, half, y.data(), terms.data());
    visit(y, terms);
    return terms.back() / (rules.weights.back() * half * y.back());
  }
  const Panel x = y = spread_over(rules.gauss, from, to);
  if (!head) curve_kernels().exps(y.data(), kNodes);
  piece.at(x.data(), y.data(), terms.data(), kNodes);
  const double last = terms.back();
  for (std::size_t i = 0; i < y.size(); ++i) terms[i] *= rules.weights[i] * (to - from) / 2;
  for (std::size_t i = 0; i < y.size() && !head; ++i) terms[i] *= y[i];
  visit(y, terms);
  return last;
}

/// The most by which the logarithm of y times the piece, or of y^(1 + power) times it, changes for
/// each unit of u. Gauss's rule follows a change of 24 to 1e-13.
double steepness(const CurvePiece& piece, double power) {
  if (!piece.logarithmic) return 2 * (1 + power);
  const double scale = 2 / (piece.to - piece.from);
  const double slope = scale * piece.powers[1];
  return std::max(std::abs(slope + 1), std::abs(slope + 1 + power)) +
         scale * (4 * std::abs(piece.powers[2]) + 6 * std::abs(piece.powers[3]));
}

/// The same over all pieces, until done(the curve) is true.
template <class Visit, class Done>
void visit_nodes(std::span<const CurvePiece> pieces, double from, double to, double power,
                 const Visit& visit, const Done& done) {
  const double low = from > 0 ? std::log(from) : -kInfinity;
  const double high = std::isinf(to) ? to : std::log(to);
  for (const CurvePiece& piece : pieces) {
    const double a = std::max(low, piece.from);
    const double b = std::min(high, piece.to);
    if (a >= b) continue;
    if (std::isinf(piece.from)) {
      visit_nodes(piece, from, std::exp(b), visit);
      continue;
    }
    const auto parts = static_cast<Index>((b - a) * steepness(piece, power) / 24) + 1;
    const double width = (b - a) / as_real(parts);
    for (Index i = 0; i < parts; ++i) {
      const double end = i + 1 == parts ? b : a + width * as_real(i + 1);
      if (done(visit_nodes(piece, a + width * as_real(i), end, visit))) return;
    }
  }
}

/// Where a polynomial that falls over [-1, 1] meets the target.
double root_by_halving(const Panel& powers, double target) {
  double t = 0;
  for (double stride = 0.5; stride > 0x1p-44; stride /= 2)
    t += horner(powers, t) > target ? stride : -stride;
  return t;
}

double root_by_newton(const Panel& powers, double target) {
  constexpr int kMostSteps = 8;
  constexpr double kLastStep = 1e-7;  // The next would be about its square.
  double t = 0;
  for (int i = 0; i < kMostSteps; ++i) {
    double value = 0;
    double slope = 0;
    for (const double power : powers | std::views::reverse) {
      slope = slope * t + value;
      value = value * t + power;
    }
    if (!(slope < 0)) break;
    const double step = (target - value) / slope;
    t = std::clamp(t + step, -1.0, 1.0);
    if (std::abs(step) < kLastStep) return t;
  }
  return root_by_halving(powers, target);
}

}  // namespace

void CurvePiece::at(const double* u, const double* y, double* out, Index count) const {
  const bool head = std::isinf(from);
  const double half = (head ? std::exp(to) : to - from) / 2;
  curve_kernels().polynomial(powers.data(), head ? half : from + half, 1 / half, logarithmic,
                             head ? y : u, out, count);
}

double CurvePiece::at(double u) const {
  const double part = std::isinf(from) ? std::exp(u - to) : (u - from) / (to - from);
  const double value = horner(powers, 2 * part - 1);
  return std::clamp(logarithmic ? std::exp(value) : value, 0.0, 1.0);
}

SteplessLoss::SteplessLoss(Curve curve, std::vector<double> atoms, std::vector<double> masses)
    : curve_(std::move(curve)),
      atoms_(std::move(atoms)),
      masses_(std::move(masses)),
      above_(masses_.size()),
      start_(pieces().empty() ? 0 : pieces().front().at(-kInfinity)),
      end_(pieces().empty() ? 0 : std::exp(pieces().back().to)) {
  CompensatedSum sum;
  for (std::size_t i = above_.size(); i-- > 0;) above_[i] = (sum += masses_[i]).value();
  moments_ = moments_below(kInfinity);
  if (!curve_.second_moment_known) moments_.square = kNan;
}

std::size_t SteplessLoss::atoms_below(double y) const {
  return as_size(std::ranges::lower_bound(atoms_, y) - atoms_.begin());
}

std::pair<double, double> SteplessLoss::atom_at_limit() const {
  if (pieces().empty() || curve_.index > 0) return {0, 0};
  return {std::min(end_, curve_.limit), pieces().back().at(pieces().back().to)};
}

double SteplessLoss::curve_at(double y) const {
  if (pieces().empty() || y >= curve_.limit) return 0;
  if (y == 0) return start_;
  const double u = std::log(y);
  const auto piece = std::ranges::lower_bound(pieces(), u, {}, &CurvePiece::to);
  if (piece != pieces().end()) return piece->at(u);
  const CurvePiece& last = pieces().back();
  return curve_.index > 0 ? last.at(last.to) * std::exp(curve_.index * (last.to - u)) : 0;
}

double SteplessLoss::sf(double y) const {
  const auto passed = as_size(std::ranges::upper_bound(atoms_, y) - atoms_.begin());
  return std::min(curve_at(y) + mass_from(passed), 1.0);
}

double SteplessLoss::invert(double p, bool quickly) const {
  const auto passed = [&](const double& y) {
    return curve_at(y) + mass_from(as_size(&y - atoms_.data()) + 1) > p;
  };
  const auto next = as_size(std::ranges::partition_point(atoms_, passed) - atoms_.begin());
  if (next == 0 && sf(0) <= p) return 0;
  p -= mass_from(next);
  const double most = next < atoms_.size() ? atoms_[next] : curve_.limit;
  const auto piece =
      std::ranges::partition_point(pieces(), [p](const CurvePiece& x) { return x.at(x.to) > p; });
  if (p <= 0 || piece == pieces().end())
    return std::isfinite(curve_.limit) || next < atoms_.size() ? most : end_;

  const double target = piece->logarithmic ? std::log(p) : p;
  const double t = (quickly ? root_by_newton : root_by_halving)(piece->powers, target);
  const double part = (1 + t) / 2;
  return std::min(most, std::isinf(piece->from)
                            ? part * std::exp(piece->to)
                            : std::exp(std::lerp(piece->from, piece->to, part)));
}

void SteplessLoss::quadrature(double from, double to, double power, Nodes& nodes) const {
  nodes.y.clear();
  nodes.terms.clear();
  visit_nodes(
      pieces(), from, to, power,
      [&](const Panel& y, const Panel& terms) {
        nodes.y.insert(nodes.y.end(), y.begin(), y.end());
        nodes.terms.insert(nodes.terms.end(), terms.begin(), terms.end());
      },
      [](double /*curve*/) { return false; });
}

/// Of the curve, and of 2 y times it.
Moments SteplessLoss::integrals(double from, double to) const {
  if (pieces().empty()) return {};
  Moments sums{};
  const double reach = std::min(to, end_);
  visit_nodes(
      pieces(), from, to, 1,
      [&](const Panel& y, const Panel& terms) {
        sums.mean += std::reduce(terms.begin(), terms.end());
        sums.square += 2 * std::transform_reduce(y.begin(), y.end(), terms.begin(), 0.0);
      },
      [&](double curve) { return curve * reach * reach < 1e-17 * sums.square; });
  from = std::max(from, end_);
  to = std::min(to, curve_.limit);
  if (curve_.index == 0 || from >= to) return sums;
  const double height = curve_at(from);
  const double length = std::log(to / from);
  const auto rest = [&](int order) {
    const double fall = curve_.index - order;
    const double integral = std::abs(fall) < 1e-6 ? length : -std::expm1(-fall * length) / fall;
    return height * from * (order == 1 ? 1 : 2 * from) * integral;
  };
  return {sums.mean + rest(1), sums.square + rest(2)};
}

Moments SteplessLoss::moments_below(double horizon) const {
  const auto power_sum = [&](bool squared) {
    return accurate_sum(std::ssize(atoms_), [&](Index i) {
      const double y = std::min(atoms_[i], horizon);
      return masses_[i] * y * (squared ? y : 1);
    });
  };
  const Moments curve = integrals(0, horizon);
  return {curve.mean + power_sum(false), curve.square + power_sum(true)};
}

double SteplessLoss::excess(double horizon) const {
  const std::size_t first = atoms_below(horizon);
  return integrals(horizon, kInfinity).mean +
         accurate_sum(std::ssize(atoms_) - static_cast<Index>(first),
                      [&](Index i) { return masses_[first + i] * (atoms_[first + i] - horizon); });
}

// By the hazard rate over the last three octaves. One that nears a limit does so as 1 / y, and one
// that falls as a power of y has the limit 0.
bool SteplessLoss::diverges(double rate) const {
  const auto hazard = [&](double y) {
    return std::log(curve_at(y * 0.9) / curve_at(y)) / (y * 0.1);
  };
  const double near = hazard(end_ / 4);
  const double middle = hazard(end_ / 2);
  const double far = hazard(end_);
  const double ratio = (far - middle) / (middle - near);
  if (std::abs(far - middle) < 1e-6 * far) return rate >= far * (1 - 1e-6);
  if (far > middle) return ratio < 0.7 && rate > far + 3 * (far - middle);
  return rate > far || far + (far - middle) * ratio / (1 - ratio) < far / 4 || ratio >= 1;
}

std::complex<double> SteplessLoss::exponential(std::complex<double> s, Job& job) const {
  constexpr double kMostParts = 1 << 22;
  const double rate = s.real();
  const bool open = curve_.index > 0 && rate > 0;
  if (open && std::isinf(curve_.limit) && diverges(rate)) return kInfinity;
  if (const double largest = isf(1e-40); rate * largest > 802) return kInfinity;
  const double faint = curve_.index > 0 && rate == 0 ? isf(1e-17) : end_;
  const double top = rate < 0 ? std::min(end_, -45 / rate) : faint;
  const double parts = std::ceil(std::abs(s) * top / 2);
  const double beyond = std::isfinite(curve_.limit) && open && diverges(rate) ? curve_.limit : top;
  if (parts > kMostParts ||
      (open && rate * beyond + std::log(curve_at(beyond * (1 - 1e-9)) + 1e-300) > -20)) {
    throw LimitError(
        "this exponential moment of a severity depends on losses too rare or too far out to be "
        "followed; give the severity a lower limit");
  }

  std::complex<double> sum;
  Nodes nodes;
  for (double part = 0; part < parts; ++part) {
    job.tick("generating function", static_cast<Index>(part), static_cast<Index>(parts), 16);
    quadrature(top * part / parts, top * (part + 1) / parts, 3, nodes);
    for (std::size_t i = 0; i < nodes.y.size(); ++i)
      sum += s * nodes.terms[i] * std::exp(s * nodes.y[i]);
  }
  for (std::size_t i = 0; i < atoms_.size(); ++i) sum += masses_[i] * expm1_complex(s * atoms_[i]);
  return std::isfinite(std::abs(sum)) ? sum : kInfinity;
}

}  // namespace mpmrf::detail
