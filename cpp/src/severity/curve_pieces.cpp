// log P(Y > y) is a gentle function of u = log y for nearly every law, so a handful of polynomials
// hold all of it. A stretch that one does not fit is halved, at whole values of u while it can be,
// so that all laws share their joints.
#include "severity/curve_pieces.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kTolerance = 3e-9;
constexpr double kFaint = 1e-50;
constexpr double kRounding = 1e-15;  // The noise of a function that is computed as 1 - cdf.
constexpr double kFarthest = 340;    // The square of e^u stays finite.
constexpr std::size_t kMostPieces = 1 << 14;
constexpr std::size_t kLawsAtOnce = 1 << 10;

/// A stretch of u to be tried. One from -infinity that fails gives up `back` of its upper end.
struct Stretch {
  std::size_t law;
  double from;
  double to;
  double back = 3;
};

struct Draft {
  SteplessLoss::Curve curve;
  double start = 0;     // Up to here the curve is flat.
  double positive = 0;  // P(Y > 0).
  double centre = 0;    // Near the logarithm of the median.
  bool noisy = false;
};

/// Works on the laws from `first` on.
class Fitter {
 public:
  Fitter(const Severity::Survivals& survivals, std::span<const Terms> terms,
         std::span<const Support> supports, std::size_t first, Job& job)
      : survivals_(survivals),
        terms_(terms.subspan(first)),
        first_(first),
        alone_(terms.size() == 1),
        job_(job),
        drafts_(std::min(terms_.size(), kLawsAtOnce)) {
    for (std::size_t law = 0; law < drafts_.size(); ++law) {
      const Support support = supports.empty() ? Support() : supports[first + law];
      drafts_[law].curve.limit = std::min(terms_[law].limit, support.high - terms_[law].deductible);
      drafts_[law].curve.pieces.reserve(12);
      drafts_[law].start = std::max(support.low - terms_[law].deductible, 0.0);
      if (drafts_[law].curve.limit > 0) open_.push_back({law, -14, 42});
    }
    std::vector<Stretch> planned;
    while (!open_.empty()) {
      round(true, [&](const Stretch& stretch, const double* sf) { survey(stretch, sf, planned); });
    }
    for (open_ = std::move(planned); !open_.empty();) {
      round(false, [&](const Stretch& stretch, const double* sf) { fit(stretch, sf); });
    }
  }

  SteplessLoss::Curve finish(std::size_t law);
  [[nodiscard]] std::size_t size() const { return drafts_.size(); }

 private:
  template <class Judge>
  void round(bool surveying, const Judge& judge);
  template <class Judge>
  void call(std::span<const Stretch> stretches, bool surveying, const Judge& judge);
  void check(std::size_t law, const double* x, double* sf) const;
  void survey(const Stretch& stretch, const double* sf, std::vector<Stretch>& planned);
  void fit(const Stretch& stretch, const double* sf);
  void split(const Stretch& stretch);
  void mend_noisy_tail(std::size_t law);

  [[nodiscard]] std::string name(std::size_t law) const {
    return alone_ ? "the distribution" : "distribution " + std::to_string(first_ + law);
  }

  const Severity::Survivals& survivals_;
  std::span<const Terms> terms_;
  std::size_t first_;
  bool alone_;
  Job& job_;
  std::vector<Draft> drafts_;
  std::vector<Stretch> open_;
};

/// Calls the user's function for all open stretches, on as many at once as stay in the cache.
template <class Judge>
void Fitter::round(bool surveying, const Judge& judge) {
  constexpr std::size_t kPerCall = 1 << 10;
  const std::vector<Stretch> all = std::exchange(open_, {});
  const std::size_t calls = (all.size() + kPerCall - 1) / kPerCall;
  for (std::size_t i = 0; i < calls; ++i) {
    const std::size_t first = all.size() * i / calls;
    call(std::span(all).subspan(first, all.size() * (i + 1) / calls - first), surveying, judge);
  }
}

/// A survey looks at 0, and at even steps.
template <class Judge>
void Fitter::call(std::span<const Stretch> stretches, bool surveying, const Judge& judge) {
  std::vector<std::size_t> laws;
  std::vector<double> x;
  x.reserve(stretches.size() * kNodes);
  for (const auto& [law, from, to, back] : stretches) {
    laws.push_back(first_ + law);
    const bool head = std::isinf(from);
    Panel y = spread_over(panel_rules().lobatto, head ? 0 : from, head ? std::exp(to) : to);
    for (Index i = 0; surveying && i < kNodes; ++i)
      y[i] = i == 0 ? -kInfinity : from + 4 * as_real(i - 1);
    if (!head) curve_kernels().exps(y.data(), kNodes);
    y.back() *= 1 - 1e-15;  // An atom at the end belongs to what follows.
    for (double& at : y) at += terms_[law].deductible;
    x.insert(x.end(), y.begin(), y.end());
  }
  std::vector<double> sf(x.size());
  job_.checkpoint("severities", as_real(static_cast<Index>(first_)) /
                                    as_real(static_cast<Index>(first_ + terms_.size())));
  survivals_(laws, x, sf);
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    check(stretches[i].law, &x[i * kNodes], &sf[i * kNodes]);
    judge(stretches[i], &sf[i * kNodes]);
  }
}

// A formula may break down where next to nothing is left, and past the limit.
void Fitter::check(std::size_t law, const double* x, double* sf) const {
  for (Index i = 0; i < kNodes; ++i) {
    const double before = i == 0 ? 1 : sf[i - 1];
    if (sf[i] >= 0 && sf[i] <= before) continue;
    if (before < 1e-9 || x[i] > terms_[law].deductible + drafts_[law].curve.limit) {
      sf[i] = 0;
    } else if (sf[i] >= -1e-9 && sf[i] <= before + 1e-9) {
      sf[i] = std::clamp(sf[i], 0.0, before);
    } else {
      throw std::invalid_argument(name(law) + "'s survival function is " + to_text(sf[i]) + " at " +
                                  to_text(x[i]) +
                                  ", but it must be between 0 and 1, and must not increase");
    }
  }
}

void Fitter::survey(const Stretch& stretch, const double* sf, std::vector<Stretch>& planned) {
  Draft& draft = drafts_[stretch.law];
  draft.positive = sf[0];
  if (sf[0] == 0) return;
  const auto u = [&](Index i) { return stretch.from + 4 * as_real(i - 1); };
  const double end = std::min(std::log(draft.curve.limit), kFarthest);
  const Index past = std::find_if(sf, sf + kNodes, [&](double p) { return p < sf[0] / 2; }) - sf;
  if ((past == 1 && stretch.from > -kFarthest) || (past == kNodes && stretch.to < end)) {
    const double shift = past == 1 ? -56 : 52;
    open_.push_back({stretch.law, stretch.from + shift, stretch.to + shift});
    return;
  }
  draft.centre = end;
  if (past > 1 && past < kNodes) {
    const double part = (sf[past - 1] - sf[0] / 2) / (sf[past - 1] - sf[past]);
    draft.centre = std::min(u(past - 1) + 4 * part, end);
  }
  draft.centre = std::round(past == 1 ? stretch.from : draft.centre);
  const Index faint =
      std::find_if(sf, sf + kNodes, [&](double p) { return p < kFaint * sf[0]; }) - sf;
  const double last = faint < kNodes ? std::min(u(faint), end) : end;

  double from = std::min(draft.start > 0 ? std::log(draft.start) : draft.centre - 3, last);
  planned.push_back({stretch.law, -kInfinity, from});
  for (const double offset : {0.0, 3.0, 9.0, 24.0, kInfinity}) {
    const double to = std::min(draft.centre + offset, last);
    if (to > from) planned.push_back({stretch.law, std::exchange(from, to), to});
  }
}

void Fitter::fit(const Stretch& stretch, const double* sf) {
  const auto [law, from, to, back] = stretch;
  Draft& draft = drafts_[law];
  const PanelRules& rules = panel_rules();
  if (sf[0] < kFaint * draft.positive) return;
  const auto accepts = [&](const double* values, bool logarithmic, double tolerance) {
    const Panel series = converted(values, rules.lobatto_to_chebyshev);
    if (!(tail_of(series) <= tolerance)) return false;
    draft.curve.pieces.push_back(
        {from, to, logarithmic, converted(series.data(), rules.chebyshev_to_powers)});
    return true;
  };

  Panel logs;
  std::copy_n(sf, kNodes, logs.begin());
  curve_kernels().logs(logs.data(), kNodes);
  const bool head = std::isinf(from);
  const double depth = std::clamp(1e-12 * draft.positive / sf[0], 1.0, 30.0);
  if (sf[kNodes - 1] > 1e-300 && accepts(logs.data(), true, kTolerance * (head ? 0.1 : depth)))
    return;
  if (accepts(sf, false, sf[0] * kTolerance / 30)) return;

  // Neither a jump nor noise gets any smoother by halving.
  if (head ? to < draft.centre - 200 : to - from < 1e-11) {
    draft.curve.pieces.push_back({from, to, false, {(sf[0] + sf[kNodes - 1]) / 2}});
    return;
  }
  const auto on_grid = [](double p) { return p * 0x1p53 == std::floor(p * 0x1p53); };
  const bool rough = to - from < 0.02 || std::all_of(sf, sf + kNodes, on_grid);
  if (rough && to - from <= 1 && accepts(sf, false, kRounding)) {
    draft.noisy = true;
    return;
  }
  const Index faint =
      std::find_if(sf, sf + kNodes, [&](double p) { return p < kFaint * draft.positive; }) - sf;
  const double needed =
      faint < kNodes ? std::ceil(std::lerp(from, to, (1 + rules.lobatto[faint]) / 2)) : to;
  if (!head && needed < to) {
    open_.push_back({law, from, needed});
  } else {
    split(stretch);
  }
}

void Fitter::split(const Stretch& stretch) {
  const auto [law, from, to, back] = stretch;
  if (drafts_[law].curve.pieces.size() > kMostPieces || open_.size() > kMostPieces * 64) {
    throw LimitError(name(law) +
                     "'s survival function has too many jumps, or too much noise, to be followed "
                     "with no step; give a step, or use from_sample");
  }
  double middle = std::isinf(from) ? std::ceil(to - back) : (from + to) / 2;
  if (std::isfinite(from)) {
    const double grain = std::min(std::ldexp(1, std::ilogb(to - from) - 1), 1.0);
    middle = std::round(middle / grain) * grain;
  }
  open_.push_back({law, from, middle, 2 * back});
  open_.push_back({law, middle, to});
}

// A function that is computed as 1 - cdf drops to 0 while a heavy tail still has much of its mean.
// A steady power is continued from where it was sound. Any other tail must be too light to matter.
void Fitter::mend_noisy_tail(std::size_t law) {
  SteplessLoss::Curve& curve = drafts_[law].curve;
  const SteplessLoss known(curve);
  const double end = std::min(known.isf(kRounding / 4), curve.limit);
  if (end == curve.limit || known.isf(1e-9) > end / 1.5) return;
  const auto sound =
      std::ranges::find_if(curve.pieces, [](const CurvePiece& p) { return p.at(p.to) < 1e-8; });
  const auto height = [&](double back) {
    return std::log(known.curve_at(std::exp(sound->to - back)));
  };
  const double index = height(1) - height(0);
  if (index > 0 && std::abs(height(2) - height(1) - index) < 1e-4 * index) {
    const double to =
        std::min({sound->to - std::log(kFaint) / index, std::log(curve.limit), kFarthest});
    const double fall = index * (to - sound->to) / 2;
    const CurvePiece rest{sound->to, to, true, {height(0) - fall, -fall}};
    curve.pieces.erase(sound + 1, curve.pieces.end());
    if (rest.to > rest.from) curve.pieces.push_back(rest);
  } else if (kRounding * end > 1e-7 * known.moments().mean) {
    throw LimitError(name(law) + "'s survival function loses its digits near " + to_text(end) +
                     ", as 1 - cdf does, and the tail past that matters; give a limit, or a "
                     "formula for the tail");
  } else {
    curve.second_moment_known = kRounding * end * end < 1e-5 * known.moments().square;
  }
}

SteplessLoss::Curve Fitter::finish(std::size_t law) {
  SteplessLoss::Curve& curve = drafts_[law].curve;
  std::ranges::sort(curve.pieces, {}, &CurvePiece::from);
  if (drafts_[law].noisy) mend_noisy_tail(law);
  curve.pieces.shrink_to_fit();  // With no room to spare: there may be a million.
  if (curve.pieces.empty()) return std::move(curve);
  const CurvePiece& last = curve.pieces.back();
  if (last.logarithmic && std::isfinite(last.from) && last.to < std::log(curve.limit)) {
    double slope = 0;
    for (Index n = 1; n < kNodes; ++n) slope += as_real(n) * last.powers[n];
    if (last.at(last.to) < 1e-40 || last.to == kFarthest)
      curve.index = std::max(-2 * slope / (last.to - last.from), 1e-9);
  }
  return std::move(curve);
}

}  // namespace

std::vector<SteplessLoss> curves_of(const Severity::Survivals& survivals,
                                    std::span<const Terms> terms, std::span<const Support> supports,
                                    Job& job) {
  constexpr std::size_t kPerTask = 256;
  job.require_memory(1600 * as_real(std::ssize(terms)), "the severities");
  std::vector<SteplessLoss> losses(terms.size());
  for (std::size_t first = 0; first < terms.size(); first += kLawsAtOnce) {
    Fitter fitter(survivals, terms, supports, first, job);
    job.parallel_for((fitter.size() - 1) / kPerTask + 1, "severities", [&](std::size_t task) {
      for (std::size_t i = task * kPerTask; i < std::min((task + 1) * kPerTask, fitter.size());
           ++i) {
        losses[first + i] = SteplessLoss(fitter.finish(i));
      }
    });
  }
  return losses;
}

}  // namespace mpmrf::detail
