#include "severity/claims.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "mpmrf/errors.hpp"
#include "severity/lattice.hpp"
#include "severity/quadrature.hpp"
#include "severity/smooth_cells.hpp"

namespace mpmrf::detail {
namespace {

double offset_of(Discretisation method) {
  if (method == Discretisation::up) return 0;
  return method == Discretisation::down ? 1 : 0.5;
}

int side_of(Discretisation method) {
  if (method == Discretisation::mean) return 0;
  return method == Discretisation::down ? -1 : 1;
}

/// The number of points k at which the limit leaves P(Y > k) positive.
double points_below(double limit, Discretisation method) {
  if (method == Discretisation::down) return std::floor(limit);
  return std::ceil(method == Discretisation::round ? limit - 0.5 : limit);
}

}  // namespace

Claims::Claims(Severity::Survival survival, double step, const Terms& terms, Job& job)
    : method_(terms.method),
      offset_(offset_of(terms.method)),
      limit_(in_steps(terms.limit, step)),
      above_(std::move(survival), step, terms.deductible, side_of(terms.method)) {
  const double points = points_below(limit_, method_);
  above_.survey(limit_, points > as_real(kTabulatedSteps), job);
  limited_ = points <= above_.end() && points < as_real(kLastPoint);
  top_ = static_cast<Index>(std::min({points, std::ceil(above_.end()), as_real(kLastPoint)}));
}

std::vector<double> Claims::sf(std::span<const double> k, Job& job) const {
  // A cell's ends are moved inwards, or an atom on each lattice point would be a jump to resolve.
  constexpr double kInwards = 8 * std::numeric_limits<double>::epsilon();
  std::vector<double> middles(k.begin(), k.end());
  for (double& at : middles) at += offset_;
  const bool by_means = method_ == Discretisation::mean &&
                        std::ranges::all_of(k, [](double at) { return at < as_real(kLastPoint); });
  std::vector<double> values = by_means ? middles : above_(middles, job);
  std::vector<double> means;
  if (method_ == Discretisation::mean) {
    std::vector<Interval> cells;
    cells.reserve(k.size());
    for (const double at : k) cells.push_back({std::min(at, limit_), std::min(at + 1, limit_)});
    const auto inside = [&](std::span<const double> points) {
      std::vector<double> x(points.begin(), points.end());
      for (std::size_t i = 0; i < x.size(); i += kQuadratureNodes) {
        x[i] *= 1 + kInwards;
        x[i + kQuadratureNodes - 1] *= 1 - kInwards;
      }
      return above_(x, job);
    };
    means = integrate(inside, cells, above_.tolerance(), 0).sums;
  }
  for (std::size_t i = 0; i < k.size(); ++i) {
    if (!means.empty() && k[i] < as_real(kLastPoint)) values[i] = means[i];
    if (k[i] >= as_real(top_) && top_ < kLastPoint) values[i] = 0;
  }
  return values;
}

std::vector<double> Claims::sf(Range k, Job& job) const {
  std::vector<double> values(as_size(k.size()));
  std::vector<double> rough;
  Range smooth{k.begin, k.begin};
  if (method_ == Discretisation::mean) {
    smooth.end = static_cast<Index>(std::clamp(limit_, as_real(k.begin), as_real(k.end)));
    const auto curve = [&](std::span<const double> x) { return above_(x, job); };
    rough = fill_smooth_cells(curve, smooth, values);
  }
  for (Index at = smooth.end; at < k.end; ++at) rough.push_back(as_real(at));
  for (std::size_t i = 0; const double value : sf(rough, job)) {
    values[static_cast<Index>(rough[i++]) - k.begin] = value;
  }
  return values;
}

double Claims::octave_of(double probability, Job& job) const {
  constexpr int kOctaves = 80;
  std::vector<double> x{0};
  for (int i = -kOctaves; i <= kOctaves && x.back() < limit_; ++i) x.push_back(std::ldexp(1, i));
  const std::vector<double> sf = above_(x, job);
  std::size_t i = 1;
  while (i + 1 < x.size() && sf[i] > probability * sf[0]) ++i;
  return x[std::min(i, x.size() - 1)];
}

// By Euler and Maclaurin, a sum is the integral over its cells plus a term from each end.
Curve::Integrals Claims::tail_sums(Index first, const Moments& negligible, Job& job) const {
  if (first >= top_) return {{0, 0}, 0};
  const double shift = offset_ - 0.5;
  double rough_end = 0;
  const auto from_end = [&](double k) -> Moments {
    if (method_ == Discretisation::mean) return {0, above_(k, job) / 6};
    const std::vector<double> s = above_(std::vector{k - 1 + offset_, k + offset_}, job);
    if (s[0] - s[1] > s[0] / 64 + negligible.mean) rough_end = k;
    return {(s[1] - s[0]) / 24, ((2 * k + 1) * s[1] - (2 * k - 1) * s[0]) / 24};
  };
  const double last = limited_ ? as_real(top_ - 1) : limit_;
  auto [sums, rough_until] =
      above_.integrals(as_real(first) + shift, last + shift, negligible, job);
  if (std::isfinite(sums.square)) sums.square -= 2 * shift * sums.mean;
  const Moments start = from_end(as_real(first));
  sums = {sums.mean + start.mean, sums.square + start.square};
  if (limited_) {
    const Moments end = from_end(last);
    const double cut = sf({&last, 1}, job)[0];  // The limit may cut this cell short.
    sums = {sums.mean - end.mean + cut, sums.square - end.square + (2 * last + 1) * cut};
  }
  return {sums, std::max(rough_until, rough_end)};
}

std::optional<Index> Claims::horizon_for(double growth, Job& job) const {
  constexpr double kNats = 45;
  if (growth < 0) return static_cast<Index>(std::min(as_real(top_), 1 - kNats / growth));
  if (growth == 0 || limited_) return top_;
  const Curve::Growth verdict = above_.growth(growth, job);
  if (verdict == Curve::Growth::converges) return top_;
  if (verdict == Curve::Growth::diverges && std::isinf(limit_)) return std::nullopt;
  throw LimitError(
      "this exponential moment of a severity depends on losses so rare that its survival function "
      "does not give their probability; give the severity a lower limit");
}

}  // namespace mpmrf::detail
