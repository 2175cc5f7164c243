#include "severity/curve.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "severity/quadrature.hpp"

namespace mpmrf::detail {
namespace {

/// A tail that is computed as 1 - cdf is noise below the first of these, and sound above the
/// second.
constexpr double kNoise = 1e-14;
constexpr double kSound = 1e-9;

/// A call of the user's function cannot be interrupted, so none has more points than this.
constexpr std::size_t kPointsPerCall = 1 << 15;

double octave(std::size_t i) { return std::ldexp(1, static_cast<int>(i)); }

/// The curve goes as x^-index between octaves i - 1 and i.
double index_at(std::span<const double> sf, std::size_t i) { return std::log2(sf[i - 1] / sf[i]); }

/// Whether a formula breaks down at the octave with this `value`, after a faint one.
bool breaks_down(double before, double value) {
  const bool goes_on = value > 0 && (value < before || before > kNoise);
  return before < kSound && !goes_on;
}

/// Whether the mean, the variance or the TVaR at one in a million would change if, after the octave
/// `sound`, the index drifted on as it last did. That is compared with a power law if the curve is
/// `continued`, and else with the octaves as they are, which are right but for noise.
bool matters(std::span<const double> sf, std::size_t sound, bool continued, double limit) {
  constexpr double kRare = 1e-6;
  constexpr double kTolerance = 1e-5;
  const double index = index_at(sf, sound);
  const double change = index - index_at(sf, sound - 1);
  const double noise = sf[sound] > kNoise ? 1e-15 / sf[sound] : 1e-12;
  const double drift = std::max(std::abs(change) - noise, 0.0);
  const auto moment_changes = [&](int order, double ceiling) {
    if (std::isinf(limit) && index + 100 * drift <= order + 1e-5) return false;  // It is infinite.
    const auto term = [&](double value, std::size_t i) {
      return std::ldexp(value, order * (static_cast<int>(i) - static_cast<int>(sound)));
    };
    double whole = 0;
    double doubt = 0;
    for (std::size_t i = 0; i <= sound; ++i) whole += term(std::min(sf[i], ceiling), i);
    for (std::size_t n = 1; n < 200 && octave(sound + n - 1) < limit; ++n) {
      const double past = as_real(static_cast<Index>(n));
      const double drifted = sf[sound] * std::exp2(-past * (index + drift * (past + 1) / 2));
      const double given = sf[std::min(sound + n, sf.size() - 1)];
      const double guess = continued ? sf[sound] * std::exp2(-past * index) : given;
      whole += term(drifted, sound + n);
      doubt += term(std::min(std::abs(guess - drifted), continued ? 1 : kNoise), sound + n);
    }
    return doubt > kTolerance * whole;
  };
  return moment_changes(1, kRare * sf[0]) || moment_changes(2, 1);
}

}  // namespace

Curve::Curve(Severity::Survival survival, double step, double deductible, int side)
    : survival_(std::move(survival)),
      step_(step),
      deductible_(deductible),
      nudge_(1 + 4 * side * kEpsilon),
      power_{kInfinity, 0, 0} {}

std::vector<double> Curve::unchecked(std::span<const double> x, Job& job) const {
  std::vector<double> claims(x.size());
  std::ranges::transform(x, claims.begin(), [&](double at) {
    return (deductible_ + std::min(at, power_.from) * step_) * nudge_;
  });
  std::vector<double> sf(x.size());
  for (std::size_t first = 0; first < x.size(); first += kPointsPerCall) {
    job.checkpoint("severities", 0);
    const std::size_t count = std::min(kPointsPerCall, x.size() - first);
    survival_(std::span(claims).subspan(first, count), std::span(sf).subspan(first, count));
  }
  return sf;
}

std::vector<double> Curve::operator()(std::span<const double> x, Job& job) const {
  std::vector<double> sf = unchecked(x, job);
  for (std::size_t i = 0; i < sf.size(); ++i) {
    if (x[i] >= power_.from) sf[i] = power_.value * std::pow(power_.from / x[i], power_.index);
    if (!(sf[i] >= -1e-9 && sf[i] <= 1 + 1e-9)) {
      throw std::invalid_argument("the distribution's survival function is " + to_text(sf[i]) +
                                  " at " + to_text(deductible_ + x[i] * step_) +
                                  ", but a probability must be between 0 and 1");
    }
    sf[i] = std::clamp(sf[i], 0.0, 1.0);
  }
  return sf;
}

/// The curve at 1, 2, 4, ..., as far as it lasts, or is sound past the limit. Where its formula
/// breaks down, the last is 0.
std::vector<double> Curve::octaves(double limit, Job& job) const {
  std::vector<double> sf;
  for (std::size_t batch = std::isinf(limit) ? 128 : 32;; batch *= 3) {
    std::vector<double> x{octave(sf.size())};
    while (x.size() < batch && x.back() * std::max(step_, 1.0) <= 1 / kFaintest) {
      x.push_back(2 * x.back());
    }
    const std::size_t first = sf.size();
    for (const double value : unchecked(x, job)) {
      const double at = x[sf.size() - first];
      const double before = sf.empty() ? 1 : sf.back();
      if (breaks_down(before, value)) {
        sf.push_back(0);
      } else {
        sf.push_back(value >= 0 && value <= 1 ? value : (*this)(at, job));
      }
      const bool enough = at >= limit && sf.back() >= kSound;
      if (sf.back() < kFaintest || enough || at * std::max(step_, 1.0) > 1 / kFaintest) {
        return sf;
      }
    }
  }
}

// A power law whose formula overflows, or is 1 - cdf, drops to 0 while it still has much of its
// mean. It is continued from where it was sound.
void Curve::survey(double limit, bool find_end, Job& job) {
  if (!find_end && (*this)(limit, job) >= kSound) return;
  const std::vector<double> sf = octaves(limit, job);
  std::size_t last = sf.size() - 1;
  const auto index = [&](std::size_t i) { return index_at(sf, i); };
  bool continued = false;
  if (sf[last] == 0 && last > 3) {
    const bool noisy = sf[last - 1] > kNoise * kNoise;
    std::size_t sound = last - 2;
    while (noisy && sound > 2 && sf[sound] < kSound) --sound;
    const bool faded = sf[last - 1] < std::min(kNoise * std::exp2(index(last - 2)), kSound);
    const bool steady = std::abs(index(sound) - index(sound - 1)) < 0.01 * index(sound);
    continued = steady && sf[last - 1] < kNoise * std::exp2(index(sound)) && octave(sound) < limit;
    // What is cut off is judged from as far out as the octaves still have three digits.
    std::size_t known = sound;
    while (!continued && sf[known + 1] > 10 * kNoise && known + 1 < last) ++known;
    if ((continued || faded) && matters(sf, known, continued, limit)) {
      guessed_above_ = deductible_ + octave(known) * step_;
    }
    if (continued) {
      last = sound;
      noisy_ = noisy;
    }
  }
  if (!continued && (!find_end || octave(last) >= limit)) return;
  octaves_.assign(sf.begin(), sf.begin() + static_cast<std::ptrdiff_t>(last) + 1);
  const double power = sf[last] > 0 && last > 0 ? std::max(index(last), 1e-9) : 1;
  power_ = {octave(last), sf[last], power};
  end_ = power_.from * std::pow(std::max(sf[last] / kFaintest, 1.0), 1 / power);
}

// No octave adds more than its first value times its length.
double Curve::reach(int order, double negligible) const {
  if (octaves_.empty() || (power_.value > 0 && power_.index < order + 0.1)) return kInfinity;
  double x = power_.from;
  const auto bound = [&](double sf) { return sf * x * (order == 2 ? 3 * x : 1); };
  double sum = 16 * bound(power_.value);
  if (sum > negligible) return kInfinity;
  for (std::size_t i = octaves_.size() - 1; i > 0; --i) {
    x /= 2;
    if (sum += bound(octaves_[i - 1]); sum > negligible) return 2 * x;
  }
  return x;
}

// They are taken in log x, where a power law is smoothest.
Curve::Integrals Curve::integrals(double from, double to, const Moments& negligible,
                                  Job& job) const {
  const double last = std::isinf(to) ? power_.from : std::min(to, end_);
  double rough_until = 0;
  const auto moment = [&](int order, double floor) {
    const auto weighted = [order](double sf, double x) {
      return sf * x * (order == 2 ? 2 * x : 1);
    };
    const bool endless = std::isinf(to) && power_.value > 0;
    if (endless && power_.index <= order + 1e-5) return kInfinity;
    if (std::isinf(floor)) return 0.0;
    const double length = std::log(std::min(last, reach(order, floor / 16)) / from);
    std::vector<Interval> pieces(static_cast<std::size_t>(std::max(std::ceil(length), 0.0)));
    for (Index i = 0; i < std::ssize(pieces); ++i) {
      pieces[i] = {as_real(i), std::min(as_real(i + 1), length)};
    }
    const auto integrand = [&](std::span<const double> logs) {
      std::vector<double> x(logs.size());
      std::ranges::transform(logs, x.begin(), [&](double u) { return from * std::exp(u); });
      std::vector<double> y = (*this)(x, job);
      std::ranges::transform(y, x, y.begin(), weighted);
      return y;
    };
    const Quadrature result = integrate(integrand, pieces, tolerance(), floor);
    for (const Interval part : result.difficult) {
      const double x = from * std::exp(part.to);
      if (result.abandoned || x * (part.to - part.from) < 1) rough_until = std::max(rough_until, x);
    }
    const double start = std::max(from, power_.from);
    const double there = power_.value * std::pow(power_.from / start, power_.index);
    const double rest = endless ? weighted(there, start) / (power_.index - order) : 0;
    return accurate_sum(result.sums) + rest;
  };
  const Moments values{moment(1, negligible.mean), moment(2, negligible.square)};
  return {values, rough_until};
}

double Curve::point_above(double probability, Job& job) const {
  double low = 0;
  double high = 2 * end_;
  for (int i = 0; i < 40; ++i) {
    const double middle = (low + high) / 2;
    ((*this)(middle, job) > probability ? low : high) = middle;
  }
  return high;
}

// This is decided beyond the range of doubles, so we go by the hazard rate at the end of that
// range. If it is still falling, the tail is heavier than any exponential.
Curve::Growth Curve::growth(double rate, Job& job) const {
  constexpr double kFall = 1e-70;
  constexpr double kNats = 45;
  if (end_ > as_real(kLastPoint) || noisy_) return Growth::diverges;
  const double near = point_above(kFall * kFall, job);
  const double middle = point_above(kFall * kFall * kFall, job);
  const double far = point_above(kFaintest, job);
  if (far - middle < 1e-6 * far) {  // It stops short: it is bounded, or it was 1 - cdf.
    const bool bounded = far - point_above(kNoise, job) < 1e-3 * far;
    return bounded || rate * far + std::log(kNoise) < -kNats / 2 ? Growth::converges
                                                                 : Growth::unknown;
  }
  const double hazard = -std::log(kFall) / (far - middle);
  const double rise = (middle - near) / (far - middle) - 1;
  if (rise < -0.01) return Growth::diverges;

  // A hazard that falls only a little may level off, as a gamma law's does, or not. The steps of
  // its inverse then shrink by 0.41, or for a Weibull law by 0.65.
  const std::vector x{point_above(kFall, job), near, middle, far};
  const std::vector<double> sf = (*this)(x, job);
  const auto scale = [&](int i) { return (x[i + 1] - x[i]) / std::log(sf[i] / sf[i + 1]); };
  if (scale(1) > scale(0) * (1 + 1e-8)) {
    const double shrinkage = (scale(2) - scale(1)) / (scale(1) - scale(0));
    if (std::abs(shrinkage - 0.655) < 0.015) return Growth::diverges;
    if (std::abs(shrinkage - 0.655) < 0.13) return Growth::unknown;
  }
  if (rise < 0.005 && rate >= hazard * (1 + 4 * std::max(rise, 0.0) - 1e-9)) {
    return Growth::diverges;
  }
  return rate * far + std::log(kFaintest) < -kNats ? Growth::converges : Growth::unknown;
}

}  // namespace mpmrf::detail
