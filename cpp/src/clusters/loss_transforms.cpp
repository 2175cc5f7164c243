#include "clusters/loss_transforms.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

/// With fewer losses the matrix would cost more than it saves.
constexpr std::size_t kMany = 16;
constexpr std::size_t kAtOnce = 12;
constexpr double kNegligible = 1e-24;

Panel times(Panel values, const double* y) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] *= y[i];
  return values;
}

/// The piece at these points.
Panel values_at(const CurvePiece& piece, const Panel& y) {
  Panel values = y;
  curve_kernels().logs(values.data(), kNodes);
  piece.at(values.data(), y.data(), values.data(), kNodes);
  return values;
}

/// (-z size)^n / n!, for one n after another.
std::vector<double> taylor_terms(const Contour& contour, const Line& line, double size) {
  const Index width = line.bundles * kBundle;
  std::vector<double> rows(as_size(kNodes * width));
  for (Index k = 0; k < line.bundles * kLanes; ++k) {
    Complex term = 1;
    for (Index n = 0; n < kNodes; ++n) {
      double* const own = &rows[n * width + k / kLanes * kBundle + k % kLanes];
      own[0] = term.real();
      own[kLanes] = term.imag();
      term = detail::times(term, -size / as_real(n + 1) * contour.at(line.first + k));
    }
  }
  return rows;
}

}  // namespace

/// Where one loss goes. Each pair is for the curve and for y times it; the second may be null.
struct LossTransforms::Work {
  std::array<double*, 2> row;
  std::array<double*, 2> integral;
  std::array<double*, 2> out;
  double mean;
  Nodes nodes;
  Index used;  // The longest row so far.
};

LossTransforms::LossTransforms(const Contour& contour, Range bundles,
                               std::span<const SteplessLoss* const> losses, double tolerance)
    : line_{contour.damping, contour.period, bundles.begin * kLanes, bundles.size()},
      tolerance_(tolerance) {
  lay_mesh(contour, losses);
  const Index panels = losses.size() < kMany ? 0 : std::ssize(edges_) - 1;
  matrix_ = Strips(kNodes * (1 + panels), line_.bundles);
  matrix_.set(0, kNodes, taylor_terms(contour, line_, small_).data());
  for (Index i = 0; i < panels; ++i) {
    const double from = std::exp(edges_[i]);
    const double to = std::exp(edges_[i + 1]);
    matrix_.set((i + 1) * kNodes, kNodes, legendre_transforms(from, to, line_).data());
    const Panel y = spread_over(panel_rules().gauss, from, to);
    y_.insert(y_.end(), y.begin(), y.end());
  }
  u_ = y_;
  curve_kernels().logs(u_.data(), std::ssize(u_));
}

// A panel is 1 wide in log y where a sample of the losses is that smooth, and else half as wide.
void LossTransforms::lay_mesh(const Contour& contour, std::span<const SteplessLoss* const> losses) {
  constexpr std::size_t kSample = 24;
  const double top = std::log(contour.period);
  edges_ = {1 + std::floor(-2 * std::log(std::abs(contour.at(contour.count)))) / 2};
  small_ = std::exp(edges_[0]);
  while (edges_.back() < top) {
    const double from = edges_.back();
    bool wide = from == std::floor(from);
    for (std::size_t i = 0; wide && i < losses.size(); i += losses.size() / kSample + 1)
      wide = is_one_panel(*losses[i], from, std::min(from + 1, top));
    edges_.push_back(std::min(from + (wide ? 1 : 0.5), top));
  }
}

bool LossTransforms::is_one_panel(const SteplessLoss& loss, double from, double to) const {
  const auto piece = std::ranges::upper_bound(loss.pieces(), from, {}, &CurvePiece::to);
  if (piece == loss.pieces().end()) return true;
  if (piece->to < to) return piece->to != from + 0.5;
  const Panel values =
      values_at(*piece, spread_over(panel_rules().gauss, std::exp(from), std::exp(to)));
  return resolves(values, converted(values.data(), panel_rules().gauss_to_legendre), 2);
}

void LossTransforms::operator()(std::span<const SteplessLoss* const> losses, double* marks,
                                double* moments, double* means, Job& job) const {
  const Index width = line_.bundles * kBundle;
  const Index length = matrix_.rows();
  const Index kinds = moments == nullptr ? 1 : 2;
  std::vector<double> rows;
  std::vector<double> integrals;
  Work work{};
  for (std::size_t first = 0; first < losses.size(); first += kAtOnce) {
    const auto count = static_cast<Index>(std::min(kAtOnce, losses.size() - first));
    rows.assign(as_size(kinds * count * length), 0);
    integrals.assign(as_size(kinds * count * width), 0);
    work.used = kNodes;
    const auto turn_to = [&](Index i) {
      for (Index kind = 0; kind < kinds; ++kind) {
        work.row[kind] = &rows[(kinds * i + kind) * length];
        work.integral[kind] = &integrals[(kinds * i + kind) * width];
        work.out[kind] = (kind == 0 ? marks : moments) + (static_cast<Index>(first) + i) * width;
      }
    };
    for (Index i = 0; i < count; ++i) {
      turn_to(i);
      for (Index kind = 0; kind < kinds; ++kind) std::fill_n(work.out[kind], width, 0.0);
      const SteplessLoss& loss = *losses[first + i];
      add_small(loss, work);
      for (const CurvePiece& piece : loss.pieces()) add_piece(piece, work);
      add_atoms(loss, work, job);
      means[first + i] = work.mean;
    }
    matrix_.add_product(rows.data(), kinds * count, work.used, integrals.data());
    for (Index i = 0; i < count; ++i) {
      turn_to(i);
      curve_kernels().from_survival(line_, work.integral[0], work.integral[1], work.out[0],
                                    work.out[1]);
    }
  }
}

// The curve of an atom is its mass, from 0 up to it.
void LossTransforms::add_small(const SteplessLoss& loss, Work& work) const {
  std::array<double, kNodes + 2> sums{};
  if (const std::size_t count = loss.atoms_below(small_); count > 0) {
    const std::size_t whole = count / kNodes * kNodes;
    curve_kernels().power_sums(loss.atoms().data(), loss.masses().data(), static_cast<Index>(whole),
                               1 / small_, sums.data());
    Panel y{};
    Panel terms{};
    std::ranges::copy(loss.atoms().subspan(whole, count - whole), y.begin());
    std::ranges::copy(loss.masses().subspan(whole, count - whole), terms.begin());
    curve_kernels().power_sums(y.data(), terms.data(), kNodes, 1 / small_, sums.data());
    for (Index n = 0; n <= kNodes; ++n) sums[n] = sums[n + 1] * small_ / as_real(n + 1);
  }
  Nodes& nodes = work.nodes;
  loss.quadrature(0, small_, 5, nodes);
  curve_kernels().power_sums(nodes.y.data(), nodes.terms.data(), std::ssize(nodes.y), 1 / small_,
                             sums.data());
  work.mean = sums[0];
  std::copy_n(sums.begin(), kNodes, work.row[0]);
  for (Index n = 0; n < kNodes && work.row[1] != nullptr; ++n)
    work.row[1][n] = sums[n + 1] * small_;
}

bool LossTransforms::resolves(const Panel& values, const Panel& legendre, double margin) const {
  return margin * tail_of(legendre) <=
         tolerance_ * (std::abs(values.back()) + 1e-3 * values.front()) + kNegligible;
}

void LossTransforms::add_piece(const CurvePiece& piece, Work& work) const {
  const PanelMatrix& to_legendre = panel_rules().gauss_to_legendre;
  const Index next = std::ranges::upper_bound(edges_, piece.from) - edges_.begin();
  for (Index i = std::max<Index>(next - 1, 0); i + 1 < std::ssize(edges_) && edges_[i] < piece.to;
       ++i) {
    const double from = std::max(piece.from, edges_[i]);
    const double to = std::min(piece.to, edges_[i + 1]);
    if (!y_.empty() && from == edges_[i] && to == edges_[i + 1]) {
      const double* const y = &y_[i * kNodes];
      Panel values;
      piece.at(&u_[i * kNodes], y, values.data(), kNodes);
      if (values.front() < kNegligible) return;
      if (const Panel legendre = converted(values.data(), to_legendre);
          resolves(values, legendre)) {
        std::ranges::copy(legendre, work.row[0] + (i + 1) * kNodes);
        work.used = std::max(work.used, (i + 2) * kNodes);
        work.mean += legendre[0] * (y[kNodes - 1] - y[0]) / panel_rules().gauss.back();
        if (work.row[1] == nullptr) continue;
        curve_kernels().convert(times(values, y).data(), to_legendre.data(),
                                work.row[1] + (i + 1) * kNodes);
        continue;
      }
    }
    if (from < to) add_panel(piece, std::exp(from), std::exp(to), 0, work);
  }
}

/// A panel of this loss's own.
// NOLINTNEXTLINE(misc-no-recursion): six deep at most.
void LossTransforms::add_panel(const CurvePiece& piece, double from, double to, int depth,
                               Work& work) const {
  const PanelMatrix& to_legendre = panel_rules().gauss_to_legendre;
  const Panel y = spread_over(panel_rules().gauss, from, to);
  const Panel values = values_at(piece, y);
  if (values.front() < kNegligible) return;
  const Panel legendre = converted(values.data(), to_legendre);
  if (depth < 6 && !resolves(values, legendre)) {
    add_panel(piece, from, (from + to) / 2, depth + 1, work);
    add_panel(piece, (from + to) / 2, to, depth + 1, work);
    return;
  }
  work.mean += legendre[0] * (to - from);
  add_transform(legendre, from, to, line_, work.integral[0]);
  if (work.row[1] == nullptr) return;
  add_transform(converted(times(values, y.data()).data(), to_legendre), from, to, line_,
                work.integral[1]);
}

void LossTransforms::add_atoms(const SteplessLoss& loss, Work& work, Job& job) const {
  constexpr std::size_t kPerCheckpoint = 1 << 12;
  const auto add = [&](const double* y, const double* masses, Index count) {
    curve_kernels().waves(line_, y, masses, count, work.out[0], work.out[1]);
    work.mean += accurate_sum(count, [&](Index j) { return y[j] * masses[j]; });
  };
  const std::size_t end = loss.atoms_below(line_.period);
  for (std::size_t i = loss.atoms_below(small_); i < end; i += kPerCheckpoint) {
    if (end - i > kPerCheckpoint) job.checkpoint("severities", 0);
    add(&loss.atoms()[i], &loss.masses()[i], static_cast<Index>(std::min(kPerCheckpoint, end - i)));
  }
  if (const double cut = loss.mass_from(end); cut > 0) add(&line_.period, &cut, 1);
}

}  // namespace mpmrf::detail
