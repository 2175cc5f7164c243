#include "reinsurance/tail_integral.hpp"

#include <functional>
#include <stdexcept>

#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kWindowRatio = 8;
/// Past so many points, a tail is too long for the tolerance of exact terms, and gets `rtol`.
constexpr Index kLongTail = 1 << 14;

struct Integrand {
  /// Its integral between two amounts where the sf is constant.
  std::function<double(double from, double to, double sf)> part;
  /// The rising factor h of E[N_v h(M)], at an amount with this mass and this sf.
  std::function<double(double x, double mass, double sf)> factor;
  double floor;  ///< A tail this far below its start adds nothing.
  bool jumps;    ///< Whether the factor does so on an atom.
};

[[noreturn]] void refuse_the_tail() {
  throw LimitError(
      "this depends on a tail too far out to be computed to the documented accuracy; give a larger "
      "rtol, or the losses a limit");
}

class TailIntegral {
 public:
  /// Errors count relative to `scale` while the sum is smaller. If it is infinite, the coarsest
  /// lattices do.
  TailIntegral(const Cover& cover, Integrand integrand, double scale, bool weighted)
      : cover_(cover),
        integrand_(std::move(integrand)),
        scale_(scale),
        weighted_(weighted),
        tolerance_(cover_.tolerance()) {}

  /// Returns the integral, which may be infinite.
  double run(double mean, Job& job) {
    const Treaty& treaty = cover_.treaty();
    // Beyond this, no term or atom shapes the tail.
    const double settled =
        kWindowRatio *
        std::max({treaty.alone(std::max(treaty.knots().back(), cover_.outline().sharp)),
                  treaty.payout.last().y});
    double last = 0;   // The part of the window before,
    double ratio = 0;  // the latest part over that,
    double whole = 0;  // and the sum if the parts go on falling so.
    for (double extent = kUnround * cover_.ordinary(mean); extent < kMostAmount;
         extent = kWindowRatio * from_) {
      const double part = add_window(extent, job);
      const double far = kWindowRatio * std::max(from_, settled);
      if (from_ >= cover_.most() || sf_ <= 0 ||
          integrand_.part(from_, far, sf_) <= tolerance_ / 100 * sum_)
        return finish(0);
      const double before = std::exchange(ratio, part / std::exchange(last, part));
      if (from_ < kWindowRatio * settled || sf_ > 1e-3 * positive_) continue;
      if (ratio > 1 - 1e-5 && std::abs(ratio / before - 1) < 1e-4) return kInfinity;
      const double rest = ratio / (1 - ratio);
      const double change = sum_ + part * rest - std::exchange(whole, sum_ + part * rest);
      if (ratio < 1 && std::abs(change) <= std::max(tolerance_, 1e-8) / 4 * whole)
        return finish(rest, part);
    }
    refuse_the_tail();
  }

  /// After `run`: for the parts of E[M h(M)], and, unless h jumps, for E[M] on the same lattice.
  std::vector<Weighted> weighted() { return std::move(all_); }
  Weighted plain() { return std::move(plain_); }

 private:
  /// The window's part with `more` added to the sf, where that is below `small`.
  [[nodiscard]] double part_of(const Rendering& own, double more = 0, double small = 2) const {
    const auto [step, top] = own.grid();
    const Index first = own.grid().place(from_).point;
    return accurate_sum(std::max<Index>(top - 1 - first, 0), [&](Index i) {
      const double from = std::max(as_real(first + i) * step, from_);
      const double to = std::min(as_real(first + i + 1) * step, cover_.most());
      const double sf = own.tails[first + i + 1];
      return to > from && sf < small ? integrand_.part(from, to, sf + more) : 0;
    });
  }

  [[nodiscard]] double rounding_of(const Rendering& own) const {
    const double noise = own.law.noise();
    return part_of(own, noise, 1e6 * noise) - part_of(own, 0, 1e6 * noise);
  }

  /// What the rate of occurrences may be off by lasts for about a tenth of their size.
  [[nodiscard]] double doubt_of_sizes(const Rendering& own) const {
    if (own.doubt == 0) return 0;
    const double x = cover_.treaty().alone(own.guessed_from);
    const Index k = own.grid().place(x).point;
    if (x < from_ || k >= own.grid().top) return 0;
    const double sf = own.tails[k];
    return std::abs(integrand_.part(x, 1.1 * x, sf + own.doubt) - integrand_.part(x, 1.1 * x, sf));
  }

  /// On an exact lattice, or on the first that agrees with the one before.
  Rendering settle(double extent, Job& job) {
    const double rtol = cover_.gross().rtol;
    const double floor = std::max(integrand_.floor * sf_, 1e-300);
    const Index exact_points = sf_ > 1e-4 * positive_ ? kMostExactPoints : kLongTail;
    const auto level = [&](Index points, const Level<Rendering>* /*coarse*/) -> Level<Rendering> {
      Rendering own = cover_.render(extent, points, exact_points, floor, job, guess_from_);
      if (std::isfinite(guess_from_) && doubt_of_sizes(own) > rtol / 8 * sum_)
        own = cover_.render(extent, points, exact_points, floor, job, guess_from_ = kInfinity);
      if (doubt_of_sizes(own) > 1e-8 * sum_ || points > kLongTail) tolerance_ = rtol;
      const double part = part_of(own);
      const double allowed =
          kAgreement * std::max(tolerance_, 2e-7) * std::max(sum_ + part, scale_) +
          8 * rounding_of(own);
      const bool final = own.exact() || std::isinf(scale_);
      return {std::move(own), part, allowed, final};
    };
    return refine_lattice<Rendering>(level).result;
  }

  double add_window(double extent, Job& job) {
    Rendering own = settle(extent, job);
    const double part = part_of(own);
    sum_ += part;
    doubt_ += rounding_of(own) + doubt_of_sizes(own);
    if (weighted_) add_weights(own, part, job);
    const auto [step, top] = own.grid();
    if (from_ == 0) positive_ = own.tails[1];
    from_ = as_real(top - 1) * step;
    sf_ = own.tails[top] > 2 * own.law.noise() ? own.tails[top] : 0;
    // The next window tries a guess for all that this one did not need.
    if (cover_.outline().step == 0 && own.need.highest > 2 * cover_.outline().sharp)
      guess_from_ = std::min(guess_from_, own.need.highest);
    return part;
  }

  /// The rise of the factor within this window. Across an atom that is not exact it only fits this
  /// window's own sizes, and so it is kept apart.
  void add_weights(Rendering& own, double part, Job& job) {
    const auto [step, top] = own.grid();
    Reward reward{{from_ > 0 ? own.grid().place(from_).point + 1 : 0, {}}, 0};
    for (Index k = reward.rise.first; k < top; ++k) {
      job.tick("reinsurance", k, top);
      const double factor =
          integrand_.factor(as_real(k) * step, own.law.masses()[k], own.tails[k + 1]);
      reward.above = std::max(reward.above, factor - factor_);
      reward.rise.values.push_back(reward.above);
    }
    factor_ += reward.above;
    last_ = cover_.weigh(own, reward, job);
    const bool inexact = cover_.outline().step == 0 && cover_.outline().sharp > 0;
    if (all_.empty() && !integrand_.jumps)
      plain_ = cover_.weigh(own, {.rise = {}, .above = 1}, job);
    if (all_.empty() || (integrand_.jumps && inexact && part > 100 * tolerance_ * sum_)) {
      all_.push_back(last_);
    } else {
      all_.back().add(last_, 1);
    }
  }

  /// With so many times the last window's part still to come.
  double finish(double rest, double part = 0) {
    sum_ += rest * part;
    if (doubt_ > std::max(tolerance_, 1e-7) * sum_ + 1e-300) refuse_the_tail();
    if (weighted_ && rest > 0) all_.back().add(last_, rest);
    return sum_;
  }

  const Cover& cover_;
  Integrand integrand_;
  double scale_;
  bool weighted_;
  double tolerance_;
  double positive_ = 1;
  double guess_from_ = kInfinity;

  // At the end of the windows so far.
  double from_ = 0;
  double sf_ = 1;
  double factor_ = 0;
  double sum_ = 0;
  double doubt_ = 0;
  Weighted last_;
  std::vector<Weighted> all_;
  Weighted plain_;
};

Allocated infinite(const std::string& what, bool with_shares) {
  if (with_shares)
    throw std::invalid_argument("the " + what + " is infinite, so it has no contributions");
  return {kInfinity, {}};
}

}  // namespace

// On an atom, the factor is the mean of g' over its mass.
Allocated price(const Cover& cover, double mean, const Distortion& g, bool with_shares, Job& job) {
  if (std::isinf(mean)) return infinite("price", with_shares);
  if (mean == 0) return {0, std::vector<double>(cover.gross().columns)};
  double floor = kTailNoise;
  while (floor > 1e-290 &&
         g(floor) > 1e-3 * cover.tolerance() * g(std::min(cover.outline().rate, 1.0)))
    floor *= 1e-3;
  const auto slope = [&](double /*x*/, double mass, double sf) {
    const double margin = std::max(1e-5 * sf - mass, 0.0) / 2;  // Against cancellation.
    const double high = std::min(sf + mass + margin, 1.0);
    const double low = std::min(sf - margin, 1 - 1e-5);
    return high > low ? (g(high) - g(low)) / (high - low) : 0;
  };
  TailIntegral integral(
      cover,
      {[&](double from, double to, double sf) { return (to - from) * g(sf); }, slope, floor, true},
      mean, with_shares);
  const double value = integral.run(mean, job);
  if (std::isinf(value)) return infinite("price", with_shares);
  if (!with_shares) return {value, {}};
  const std::vector<Weighted> parts = integral.weighted();
  const double found = accurate_sum(std::ssize(parts), [&](Index i) { return parts[i].mean; });
  std::vector<double> shares(cover.gross().columns);
  for (const Weighted& part : parts) {
    const std::vector<double> own =
        cover.shares(part, value * (part.mean / found), job, found - part.mean);
    std::ranges::transform(shares, own, shares.begin(), std::plus());
  }
  return {value, std::move(shares)};
}

// The variance is the integral of 2 (x - mean) times the sf, less 1 below the mean.
Allocated variance(const Cover& cover, double mean, bool with_shares, Job& job) {
  if (std::isinf(mean) ||
      (cover.treaty().last_slope() > 0 && std::isinf(cover.gross().answers(job)->variance(job))))
    return infinite("variance", with_shares);
  if (mean == 0) return {0, std::vector<double>(cover.gross().columns)};
  const auto part = [&](double from, double to, double sf) {
    const double middle = std::clamp(mean, from, to);
    return (to - middle) * (to + middle - 2 * mean) * sf +
           (middle - from) * (2 * mean - middle - from) * std::max(1 - sf, 0.0);
  };
  const Integrand integrand{part, [](double x, double, double) { return x; },
                            cover.unit() > 0 ? 1e-20 : kTailNoise, false};
  const double rough =
      cover.unit() > 0 ? 0 : TailIntegral(cover, integrand, kInfinity, false).run(mean, job);
  TailIntegral integral(cover, integrand, rough, with_shares);
  const double value = integral.run(mean, job);
  if (std::isinf(value)) return infinite("variance", with_shares);
  if (!with_shares) return {value, {}};
  const Weighted squares = integral.weighted()[0];
  const Weighted plain = integral.plain();
  Weighted centred = plain;
  centred.add(plain, (value - squares.mean) / plain.mean - 1);
  centred.add(squares, 1);
  return {value, cover.shares(centred, value, job)};
}

}  // namespace mpmrf::detail
