#include "severity/claims.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "severity/lattice.hpp"
#include "severity/quadrature.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// A survival function is followed down to here, or out to the inverse of it.
constexpr double kFaintest = 1e-280;

double offset_of(Discretisation method) {
  return method == Discretisation::up ? 0 : method == Discretisation::down ? 1 : 0.5;
}

/// A value that is a whole number of roundings of 1 has come from 1 - cdf.
bool is_complement(double sf) { return sf < 1e-13 && std::fmod(sf, kEpsilon / 2) == 0; }

}  // namespace

Claims::Claims(Severity::Survival survival, double step, const Terms& terms)
    : survival_(std::move(survival)),
      step_(step),
      deductible_(terms.deductible),
      limit_(in_steps(terms.limit, step)),
      method_(terms.method),
      offset_(offset_of(terms.method)) {
  const double cells = method_ == Discretisation::down    ? std::floor(limit_)
                       : method_ == Discretisation::round ? std::ceil(limit_ - 0.5)
                                                          : std::ceil(limit_);
  limited_ = cells < as_real(kLastPoint);
  if (limited_) top_ = static_cast<Index>(cells);
  end_ = limit_;
  if (top_ > kTabulatedSteps) survey();
}

// Looks at every power of two, for where the survival function ends and how.
void Claims::survey() {
  constexpr std::size_t kBatch = 32;
  std::vector<double> sf;
  const auto point = [](std::size_t i) { return std::ldexp(1, static_cast<int>(i)); };
  const auto ended = [&](std::size_t i) {
    return sf[i] < kFaintest || point(i) >= limit_ ||
           point(i) * std::max(step_, 1.0) > 1 / kFaintest;
  };
  std::size_t last = 0;
  for (;; ++last) {
    if (last == sf.size()) {
      std::vector<double> x(kBatch);
      for (std::size_t i = 0; i < kBatch; ++i) x[i] = point(last + i);
      std::ranges::copy(above(x), std::back_inserter(sf));
    }
    if (ended(last)) break;
  }
  if (point(last) >= limit_) return;

  // A tail that is computed as 1 - cdf stops at 1e-16, where a heavy one still has much of its
  // mean.
  if (sf[last] == 0 && last > 1 && is_complement(sf[last - 1])) {
    std::size_t sound = last - 1;
    while (sound > 1 && sf[sound] < 1e-8) --sound;
    if (sf[sound] > sf[sound - 1] / 64 && last - sound > 3) last = sound;
  }
  end_ = point(last);
  if (sf[last] > 0 && last > 0 && !limited_)
    index_ = std::max(std::log2(sf[last - 1] / sf[last]), kEpsilon);
  if (sf[last] < kFaintest && 2 * end_ < as_real(top_)) {
    top_ = static_cast<Index>(sf[last] == 0 ? end_ : 2 * end_);
    limited_ = false;
  }
}

std::vector<double> Claims::above(std::span<const double> x) const {
  // An atom that is on a lattice point but for rounding has to count as on it.
  const double nudge = 1 + (method_ == Discretisation::mean   ? 0
                            : method_ == Discretisation::down ? -4
                                                              : 4) *
                               kEpsilon;
  std::vector<double> claims(x.size());
  std::ranges::transform(x, claims.begin(),
                         [&](double at) { return (deductible_ + at * step_) * nudge; });
  std::vector<double> sf(x.size());
  survival_(claims, sf);
  for (std::size_t i = 0; i < sf.size(); ++i) {
    // Some formulas break down far beyond the point where they have reached 0.
    if (std::isnan(sf[i]) && i > 0 && sf[i - 1] == 0 && x[i - 1] <= x[i]) sf[i] = 0;
    if (!(sf[i] >= -1e-9 && sf[i] <= 1 + 1e-9)) {
      throw std::invalid_argument("the distribution's survival function is " + to_text(sf[i]) +
                                  " at " + to_text(deductible_ + x[i] * step_) +
                                  ", but a probability must be between 0 and 1");
    }
    sf[i] = std::clamp(sf[i], 0.0, 1.0);
  }
  return sf;
}

std::vector<double> Claims::sf(std::span<const double> k) const {
  std::vector<double> middles(k.begin(), k.end());
  for (double& at : middles) at += offset_;
  std::vector<double> values = above(middles);
  std::vector<double> means;
  if (method_ == Discretisation::mean) {
    std::vector<Interval> cells;
    for (const double at : k) cells.push_back({std::min(at, limit_), std::min(at + 1, limit_)});
    means = integrate([this](std::span<const double> x) { return above(x); }, cells);
  }
  for (std::size_t i = 0; i < k.size(); ++i) {
    if (!means.empty() && k[i] < as_real(kLastPoint)) values[i] = means[i];
    if (k[i] >= as_real(top_) && top_ < kLastPoint) values[i] = 0;
  }
  return values;
}

double Claims::octave_of(double probability) const {
  constexpr int kOctaves = 80;
  std::vector<double> x{0};
  for (int i = -kOctaves; i <= kOctaves && x.back() < limit_; ++i) x.push_back(std::ldexp(1, i));
  const std::vector<double> sf = above(x);
  std::size_t i = 1;
  while (i + 1 < x.size() && sf[i] > probability * sf[0]) ++i;
  return x[std::min(i, x.size() - 1)];
}

/// Of P(L > x) and of 2 x P(L > x). They are taken in log x, where a power law is smoothest.
Moments Claims::integrals(double from, double to) const {
  const double end = std::log(std::min(to, end_) / from);
  std::vector<Interval> pieces;
  for (int i = 0; i < end; ++i) pieces.push_back({as_real(i), std::min(i + 1.0, end)});
  const auto moment = [&](int order) {
    const auto integrand = [&](std::span<const double> logs) {
      std::vector<double> x(logs.size());
      std::ranges::transform(logs, x.begin(), [&](double u) { return from * std::exp(u); });
      std::vector<double> y = above(x);
      for (std::size_t i = 0; i < x.size(); ++i) y[i] = y[i] * x[i] * (order == 2 ? 2 * x[i] : 1);
      return y;
    };
    if (index_ > 0 && index_ <= order + 1e-6) return kInfinity;
    CompensatedSum sum;
    for (const double piece : integrate(integrand, pieces)) sum += piece;
    if (index_ > 0) {
      const double start = std::max(from, end_);
      const double there = above(end_) * std::pow(end_ / start, index_);
      sum += there * start * (order == 2 ? 2 * start : 1) / (index_ - order);
    }
    return sum.value();
  };
  return {moment(1), moment(2)};
}

// By Euler and Maclaurin, a sum is the integral over its cells plus a term from each end.
Moments Claims::tail_sums(Index first) const {
  if (first >= top_) return {0, 0};
  const double shift = offset_ - 0.5;
  const auto from_end = [&](double k) -> Moments {
    if (method_ == Discretisation::mean) return {0, above(k) / 6};
    const std::vector<double> s = sf(std::vector{k - 1, k});
    return {(s[1] - s[0]) / 24, ((2 * k + 1) * s[1] - (2 * k - 1) * s[0]) / 24};
  };
  const double last = limited_ ? as_real(top_ - 1) : kInfinity;
  Moments sums = integrals(as_real(first) + shift, last + shift);
  if (std::isfinite(sums.square)) sums.square -= 2 * shift * sums.mean;
  const Moments start = from_end(as_real(first));
  sums = {sums.mean + start.mean, sums.square + start.square};
  if (!limited_) return sums;
  const Moments end = from_end(last);
  const double cut = sf({&last, 1})[0];  // The limit may cut this cell short.
  return {sums.mean - end.mean + cut, sums.square - end.square + (2 * last + 1) * cut};
}

double Claims::point_above(double probability) const {
  double low = 0;
  double high = 2 * end_;
  for (int i = 0; i < 40; ++i)
    (above((low + high) / 2) > probability ? low : high) = (low + high) / 2;
  return high;
}

// Whether E[e^{growth Y}] is finite is decided beyond the range of doubles. We go by the hazard
// rate at the end of that range: if it is still falling, the tail is heavier than any exponential.
std::optional<Index> Claims::horizon_for(double growth) const {
  constexpr double kNats = 45;
  if (growth < 0) return static_cast<Index>(std::min(as_real(top_), 1 - kNats / growth));
  if (growth == 0 || limited_) return top_;
  const bool unlimited = std::isinf(limit_);
  if (top_ == kLastPoint) return unlimited ? std::nullopt : std::optional(top_);

  constexpr double kFall = 1e-70;
  const double near = point_above(kFall * kFall);
  const double middle = point_above(kFall * kFall * kFall);
  const double far = point_above(kFaintest);
  const double hazard = -std::log(kFall) / (far - middle);
  const bool falling = far - middle > 1.01 * (middle - near) + 1e-9 * far;
  if (unlimited && (falling || growth >= hazard * (1 - 1e-9))) return std::nullopt;
  if (growth * far + std::log(kFaintest) < -kNats || far - middle < 1e-6 * far) return top_;
  throw LimitError("the severity's exponential moment at " + to_text(growth / step_) +
                   " depends on losses too rare for a double to hold their probability");
}

}  // namespace mpmrf::detail
