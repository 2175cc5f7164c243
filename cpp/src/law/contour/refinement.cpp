#include "law/contour/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpmrf/errors.hpp"
#include "numeric/near_one.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kFewestTerms = 128;
constexpr Index kFewestBlurred = 2048;  // A narrow total is smooth, and needs no blur.
constexpr double kMostTerms = 1 << 26;

/// The sf is promised down to here, and a stop-loss premium where the sf is above the second.
constexpr double kLeastSf = 0.9e-10;
constexpr double kLeastForPremium = 0.9e-6;
constexpr double kLowerTail = 0.01;

[[noreturn]] void refuse(const std::string& what) {
  throw LimitError("rounding hides the total's " + what +
                   "; give a larger rtol, or give the severities a step");
}

Index more(Index terms) { return terms * (terms < 4096 ? 2 : 4); }

/// Chernoff's bound, with e^{-s y} <= 1 - s y + (s y)^2 / 2: a point that the total is below with a
/// probability of at most e^-nats.
double lower_edge(const ClusterCount& count, double mean, double variance, double nats) {
  double edge = 0;
  for (double s = mean / variance; s * mean > nats; s /= 1.1) {
    edge = std::max(edge, (-nats - count.log_pgf(s * (s * variance / 2 - mean))) / s);
  }
  return edge;
}

/// Tells when more terms of one window no longer help, since what the estimate sees is rounding.
class Progress {
 public:
  /// Whether to go on. If not, `noise` is raised to what was seen.
  bool needs_more(double error, double allowed, double& noise) {
    const bool stalled = error < 500 * noise && error > std::exchange(last_, error) / 4;
    if (error <= allowed) return false;
    if (!stalled && error > kGapsPerError * noise) return true;
    noise = std::max(noise, error / kGapsPerError);
    return false;
  }

 private:
  double last_ = kInfinity;
};

/// What a move of x by a relative 1 would change the sf by, at the least.
double slope(double x, const TailValues& tail, const TailValues& error) {
  return x * std::max(tail.density - error.density, 0.0);
}

/// The sf, or its end if it is lost in the noise where nothing is promised.
double above_noise(double x, double sf, double noise, double allowed, double rtol, bool relative) {
  const bool promised = 1 - sf < kLowerTail ? noise > rtol : sf + noise > kLeastSf;
  if (noise > allowed && (relative || (promised && noise > 2 * allowed)))
    refuse("tail at " + to_text(x));
  return std::min(sf, 1 - sf) > 2 * noise ? sf : std::round(sf);
}

/// What is known of the errors at a quantile's point.
struct Errors {
  Errors(const TailSeries& series, double sf, double x, const TailValues& tail, double rtol,
         Job& job)
      : blurred(series.filter() == Filter::positive),
        miss(std::abs(tail.sf - sf)),
        truncation(series.truncation(x, job)),
        noise(series.noise(x)),
        allowed{
            .sf = rtol / 2 * ((blurred ? std::min(sf, 1 - sf) : 0) + slope(x, tail, truncation)),
            .premium = rtol / 2 * (sf * x + tail.premium)} {}

  bool need_more_terms(std::array<Progress, 2>& progress) {
    return !blurred && (miss > allowed.sf + noise.sf ||
                        progress[0].needs_more(truncation.sf, allowed.sf, noise.sf) ||
                        progress[1].needs_more(truncation.premium, allowed.premium, noise.premium));
  }
  [[nodiscard]] bool noisy() const {
    return noise.sf > allowed.sf || noise.premium > allowed.premium;
  }

  bool blurred;
  double miss;
  TailValues truncation;
  TailValues noise;
  TailValues allowed;
};

}  // namespace

Complex log_transform(const ClusterCount& count, const OnContour& values, double origin, Index k) {
  return count.log_pgf(values.exponent[k]) + values.contour.at(k) * origin;
}

Refinement::Refinement(const ContourExponent& exponent, ClusterCount count, double rtol, Job& job)
    : exponent_(exponent), count_(count), rtol_(rtol), positive_(count.any(exponent.rate())) {
  if (positive_ == 0) return;
  std::tie(bulk_, variance_) =
      exponent.spread_below(exponent.size_at(std::min(exponent.rate() / 2, 1.0)), job);
  if (!(variance_ > 0)) return;
  origin_ = lower_edge(count, bulk_, variance_, 60);
  origin_ = origin_ > bulk_ / 4 ? origin_ : 0;
  least_ = origin_ > 0 ? lower_edge(count, bulk_, variance_, 34) : 0;
}

auto Refinement::window(double x, int per_octave, Style style) const -> Window {
  const double reach = std::max(x, origin_ > 0 ? bulk_ : 0) - origin_;
  return {std::exp2(std::ceil(per_octave * std::log2(reach)) / per_octave), style};
}

Contour Refinement::contour(Window window, double terms) const {
  const double period = window.reach * (window.style == Style::brisk ? 2.5 : 10);
  const double nats = window.style == Style::lower ? 34 : std::log(300 / rtol_);
  return {nats / period, period, 32 * static_cast<Index>(std::ceil(std::min(terms, 1e15) / 32))};
}

double Refinement::deviation() const { return std::sqrt(variance_ + count_.b * bulk_ * bulk_); }

double Refinement::guess(double sf) const {
  const double large = exponent_.size_at(std::min(sf, exponent_.rate() / 2));
  return bulk_ + std::hypot(deviation() * std::sqrt(-2 * std::log(sf)), 1.5 * large);
}

// A ripple of relative size r at the frequency w moves a quantile by about 2 r / w.
Index Refinement::first_terms(Window window, Job& job) {
  if (const auto found = first_terms_.find(window); found != first_terms_.end())
    return found->second;
  const double for_bulk = 3.2 * contour(window, 0).period / deviation();  // It has died by then.
  const Index least = kFewestTerms * (window.style == Style::brisk ? 1 : 4);
  const Index fewest =
      for_bulk < 2 * as_real(least) ? std::max(contour(window, for_bulk).count, least) : least;
  const double allowed = rtol_ * (origin_ + window.reach / 2) / 4;
  const auto matters = [&](double frequency, double part, double exponent) {
    return part > allowed * frequency &&
           part * std::exp(count_.log_pgf(exponent)) > allowed * frequency;
  };
  const Contour all = contour(window, contour(window, 0).period / (2 * std::numbers::pi * allowed));
  const Index last = exponent_.last_revival(all, fewest / 4, matters, job);
  Index terms = fewest;
  while (terms < 2 * last) terms *= 2;
  return first_terms_[window] = terms;
}

/// With a positive filter, if that reaches the `blur` with hardly more terms.
std::shared_ptr<Expansion> Refinement::expansion(Window window, Index terms,
                                                 std::optional<double> blur, Job& job) {
  Filter filter = Filter::flat;
  double count = as_real(terms);
  if (const double full = TailSeries::count_for(blur.value_or(0), contour(window, 0).period);
      2 * count > full && terms >= kFewestBlurred) {
    filter = Filter::positive;
    count = std::exp2(std::ceil(4 * std::log2(std::max(full, as_real(kFewestBlurred)))) / 4);
  }
  if (count > kMostTerms)
    throw LimitError("the total is too rough at this point for an rtol of " + to_text(rtol_) +
                     "; give a larger one, or give the severities a step");
  const Contour line = contour(window, count);
  return kept_.get({window, line.count, filter}, [&] { return expand(line, filter, job); });
}

std::shared_ptr<Expansion> Refinement::expand(const Contour& line, Filter filter, Job& job) const {
  OnContour values = exponent_.on(line, job);
  TailValues squares;
  auto transform = tabulated(as_size(line.count), "spectrum", job, [&](std::size_t place) {
    const auto k = static_cast<Index>(place);
    const Complex z = line.at(k);
    const Complex excess = expm1_complex(log_transform(count_, values, origin_, k));
    const double error = std::norm(excess) +
                         std::norm(excess + 1.0) *
                             std::norm(values.exponent[k] / (1.0 - count_.b * values.exponent[k]));
    squares.sf += error / std::norm(z);
    squares.premium += (values.mean * values.mean + error / std::norm(z)) / std::norm(z);
    return times(excess, std::conj(z)) * (-1 / std::norm(z));
  });
  const TailValues rounding{.sf = kEpsilon * std::sqrt(squares.sf),
                            .premium = kEpsilon * std::sqrt(squares.premium)};
  TailSeries series(line, origin_, std::move(transform), values.mean - origin_, rounding, filter,
                    job);
  return std::make_shared<Expansion>(Expansion{std::move(values), std::move(series), std::nullopt});
}

double Refinement::sf(double x, bool relative, Job& job) {
  if (x <= least_ && relative) refuse("cdf at " + to_text(x));
  if (x <= least_ || positive_ == 0) return positive_;
  Window own = window(x, 1, Style::brisk);
  Progress progress;
  for (Index terms = first_terms(own, job);;) {
    const TailSeries& series = expansion(own, terms, rtol_ * x / 2, job)->series;
    // A blurred atom at x itself counts as below.
    const TailValues tail = series.at(series.filter() == Filter::flat ? x : x + series.blur(), job);
    const TailValues error = series.truncation(x, job);
    double noise = series.noise(x).sf;
    const double smaller = std::min(tail.sf, 1 - tail.sf);
    // A slope says nothing of a move that would change the tail by much of itself.
    const double allowed =
        std::min(rtol_ / 2 * (smaller + slope(x, tail, error)), std::max(smaller, 0.0) / 10);
    if (progress.needs_more(error.sf, allowed, noise)) {
      if (const auto sharp =
              Sharpening::suits(series) ? Sharpening(series, x, rtol_, job).sf(job) : std::nullopt)
        return std::min(*sharp, positive_);
      terms = more(terms);
    } else if (const bool lower = 1 - tail.sf < kLowerTail;
               own.style == Style::brisk && (lower || noise > allowed)) {
      own.style = lower ? Style::lower : Style::quiet;
      terms = std::max(first_terms(own, job), terms);
      progress = {};
    } else {
      return std::min(above_noise(x, tail.sf, noise, allowed, rtol_, relative), positive_);
    }
  }
}

double Refinement::stop_loss(const Spot& spot, Job& job) {
  if (!spot.has_premium) refuse("TVaR at so high a level");
  std::optional<Excess>& excess = spot.expansion->excess;
  if (!excess) excess = exponent_.excess(spot.expansion->values.contour.period, job);
  return std::max(spot.tail.premium, 0.0) + excess->mean;
}

double Refinement::stop_loss(double x, Job& job) {
  if (positive_ == 0) return 0;
  const double below = std::max(least_ - x, 0.0);
  x += below;
  Window own = window(x, 1, Style::brisk);
  Progress progress;
  for (Index terms = first_terms(own, job);;) {
    Spot spot{x, {}, expansion(own, terms, std::nullopt, job), true};
    const TailSeries& series = spot.expansion->series;
    spot.tail = series.at(x, job);
    const double premium = stop_loss(spot, job) + below;
    double noise = series.noise(x).premium;
    const double allowed = rtol_ / 2 * premium;
    const bool promised = spot.tail.sf > kLeastForPremium;
    // A premium's error is 3 gaps on an atom.
    if (progress.needs_more(series.truncation(x, job).premium / 2, allowed, noise)) {
      const double excess = premium - std::max(spot.tail.premium, 0.0);
      if (const auto sharp = Sharpening::suits(series)
                                 ? Sharpening(series, x, rtol_, job).premium(excess, job)
                                 : std::nullopt)
        return *sharp + excess;
      terms = more(terms);
    } else if (own.style == Style::brisk && noise > allowed) {
      own.style = Style::quiet;
      terms = std::max(first_terms(own, job), terms);
      progress = {};
    } else if (noise > allowed && promised && own.reach < 4 * (x - origin_)) {
      own.reach *= 4;  // The premium is as small as the rounding of the mean.
      terms *= 4;
      progress = {};
    } else {
      if (noise > 2 * allowed && promised) refuse("stop-loss premium at " + to_text(x));
      return premium > 2 * noise ? premium : 0;
    }
  }
}

struct Refinement::Search {
  double sf;
  double x;
  TailValues tail;
};

/// Moves the search to the root within a window. If that surely lies outside, moves towards it and
/// returns false.
bool Refinement::narrow(Search& search, const TailSeries& series, double reach, Job& job) {
  auto& [sf, x, tail] = search;
  const double origin = series.origin();
  tail = series.solve(sf, x, origin + reach / 16, origin + reach * 1.25, job);
  const double part = (x - origin) / reach;
  if (part <= 1.1 && (part >= 0.3 || origin > 0)) return true;
  const double edge = origin + reach * (part > 1 ? 1.05 : 0.33);
  if (std::abs(series.at(edge, job).sf - sf) < series.truncation(edge, job).sf) return true;
  if (part > 1.24) x = origin + 3 * reach;
  return false;
}

std::optional<Spot> Refinement::on_atom(const Search& search, std::shared_ptr<Expansion> found,
                                        Job& job) const {
  if (!Sharpening::suits(found->series)) return std::nullopt;
  auto sharpening = std::make_shared<Sharpening>(found->series, search.x, rtol_, job);
  const auto atom = sharpening->quantile(search.sf, job);
  if (!atom) return std::nullopt;
  return Spot{atom->x, {.sf = search.sf, .premium = atom->premium}, std::move(found),
              true,    2 * atom->error + 1e-13 * atom->x,           std::move(sharpening)};
}

Spot Refinement::quantile(double sf, Index terms, Job& job) {
  constexpr int kMostTries = 300;
  Search search{sf, guess(sf), {}};
  Window own = window(search.x, 2, 1 - sf < kLowerTail ? Style::lower : Style::brisk);
  std::array<Progress, 2> progress;
  Window last = own;
  for (int tries = 0; tries < kMostTries; ++tries) {
    if (std::exchange(last, own) != own) progress = {};
    terms = std::max(terms, first_terms(own, job));
    const double likely = std::clamp(search.x, origin_ + own.reach / 2, origin_ + own.reach);
    const std::shared_ptr<Expansion> found = expansion(own, terms, rtol_ * likely * 0.45, job);
    const TailSeries& series = found->series;
    if (!narrow(search, series, own.reach, job)) {
      own = window(search.x, 2, own.style);
      continue;
    }
    const auto& [p, x, tail] = search;
    Errors errors(series, sf, x, tail, rtol_, job);
    const double blur = errors.blurred ? series.blur() : 0;
    const bool at_end = x - origin_ < own.reach / 15 || x - origin_ > own.reach * 1.24;
    if (!at_end && !errors.blurred) errors.noise.sf = std::max(errors.noise.sf, errors.miss);
    const bool brisk = own.style == Style::brisk;
    const bool drowned = brisk && errors.noise.sf > rtol_ / 2 * (sf + slope(x, tail, {}));
    if (blur > rtol_ * x / 2) {
      own = window(x, 2, own.style);
    } else if (!drowned && errors.need_more_terms(progress)) {
      if (const auto atom = on_atom(search, found, job)) return *atom;
      terms = more(terms);
    } else if (drowned || (brisk && errors.noisy())) {
      own.style = Style::quiet;
    } else if (errors.noise.sf <= 2 * errors.allowed.sf) {
      return {x, tail, found, errors.noise.premium <= 2 * errors.allowed.premium, blur};
    } else {
      break;
    }
  }
  refuse("quantile with " + to_text(sf) + " above it");
}

}  // namespace mpmrf::detail
