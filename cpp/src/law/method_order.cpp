// The order in which `MethodChoice` tries the methods for one question.
#include <bit>

#include "law/method_choice.hpp"

namespace mpmrf::detail {
namespace {

// Budgets of the recursion.
constexpr double kFirstExact = 5e7;
constexpr double kShort = 2e10;  // Before the whole pmf,
constexpr double kLast = 3e11;   // and where that is past its limits.
constexpr double kLastExact = 3e9;
constexpr Index kLastPoints = Index{1} << 23;

constexpr Index kDampedPoints = Index{1} << 21;

/// A complement comes first only if it is this much better than the tolerance.
constexpr double kComplementMargin = 1.0 / 8;

/// With mixing, the valleys of counts keep their relative accuracy up to this size of a cluster.
/// Elsewhere a pmf's error may be this part of the tail that it lies in.
constexpr Index kExactValleys = 1 << 14;
constexpr double kValleyError = 1e-13;

}  // namespace

/// Each method's function improves the best answer, and returns whether that meets the demand.
class MethodChoice::Attempt {
 public:
  Attempt(MethodChoice& choice, Quantity quantity, Index k, const Demand& demand, Job& job)
      : choice_(choice), quantity_(quantity), k_(k), demand_(demand), job_(job) {}

  // All methods after the FFTs are for a valley, or a tail that one rare cluster makes: no tilt
  // puts mass there.
  Answer without_mixing() {
    if (first_recursion() || damped_fft(choice_.damped_points_)) return best_;
    if (tilted_fft(false) || long_recursions()) return best_;
    if (!demand_.thorough || in_valley(best_, quantity_, k_, sum_.mean, demand_, job_))
      return best_;
    if (whole_pmf() || (!counts_ && tilted_fft(true))) return best_;
    if (relative_ && long_recursion(Way::fast, kLast)) return best_;

    if (!relative_ && counts_ && best_.method != nullptr && as_real(k_) > sum_.mean + 1 &&
        !Demand().met_by(best_.method->estimate(Quantity::sf, k_, job_))) {
      best_.method = nullptr;  // Its error is not small beside anything that lies above k.
    }
    return best_;
  }

  Answer with_mixing() {
    if ((upper_ && first_complement()) || first_recursion()) return best_;
    if (damped_fft(choice_.damped_points_) || (upper_ && complement_near_zero())) return best_;
    if (tilted_fft(false) || (upper_ && long_recursion(Way::complement, kShort))) return best_;
    if (long_recursions() || !demand_.thorough || tilted_fft(true)) return best_;

    const bool exact_valleys = counts_ && choice_.whole_.cost.degree <= kExactValleys;
    if (!relative_ && !exact_valleys && is_small_beside_tail()) return best_;
    if (!long_recursion(Way::fast, kLast)) best_.method = nullptr;
    return best_;
  }

 private:
  [[nodiscard]] bool met() const { return demand_.met_by(best_.estimate); }

  bool first_recursion() {
    if (k_ >= choice_.first_points_[upper_ ? 1 : 0]) return false;
    Method& first = choice_.recursion(kLastPoint, Way::fast, job_);
    best_ = {first.estimate(quantity_, k_, job_), &first};
    return met() || recur(kLastPoint, {Way::exact, kFirstExact, kFirstPoints});
  }

  bool first_complement() {
    if (k_ >= choice_.first_points_[0]) return false;
    Method& first = choice_.recursion(kLastPoint, Way::complement, job_);
    best_ = {first.estimate(quantity_, k_, job_), &first};
    return demand_.met_by(best_.estimate, kComplementMargin);
  }

  // With mixing, a band for an upper tail spans dozens of decay lengths, and resolves the point's
  // distance from 0. So near 0 a complement is cheaper.
  bool complement_near_zero() {
    const double decay_lengths = as_real(k_) / (sum_.count.b * sum_.mean);
    const bool rough = decay_lengths < 1.0 / 4 && demand_.versus;
    if (!counts_ && decay_lengths < 1 && k_ < kDampedPoints) {
      // A total of a few clusters is not smooth, so no filter helps its band.
      const Index reach = std::max<Index>(Index{1} << std::bit_width(as_size(k_)), 1024);
      if (rough ? rough_complement(reach) : tilted_fft(false, reach)) return true;
      if (damped_fft(reach)) return true;
    }
    if (rough && rough_complement()) return true;
    return decay_lengths < 1.0 / 64 && long_recursion(Way::complement, kShort);
  }

  /// Returns whether the recursion is within the budget.
  bool recur(Index top, const Budget& budget) {
    if (!choice_.affordable(choice_.recursions(top).cost, upper_, k_, budget)) return false;
    Method& method = choice_.recursion(top, budget.way, job_);
    best_.consider(method.estimate(quantity_, k_, job_), &method);
    return true;
  }

  /// On all clusters, or else on those capped just above k.
  bool long_recursion(Way way, double terms) {
    if (k_ >= kLastPoints) return false;
    const auto settled_by = [&](Index top) {
      return recur(top, {way, terms, kLastPoints}) && met();
    };
    const auto top = static_cast<Index>(std::bit_ceil(as_size(k_ + 2))) * sum_.exponent.span();
    return settled_by(kLastPoint) || (top < choice_.whole_.cost.degree && settled_by(top));
  }

  bool long_recursions() {
    return long_recursion(Way::fast, kShort) || long_recursion(Way::exact, kLastExact);
  }

  bool damped_fft(Index reach) {
    const std::optional<Answer> damped = choice_.by_damping(quantity_, k_, reach, demand_, job_);
    if (damped) best_ = *damped;
    return damped.has_value();
  }

  bool tilted_fft(bool costly, Index most_frequencies = kLastPoint) {
    choice_.tilts(job_).improve(best_, quantity_, k_, demand_, costly, job_, most_frequencies);
    return met();
  }

  /// The sf from a band for the cdf, which is enough to tell its side of a threshold.
  bool rough_complement(Index most_frequencies = kLastPoint) {
    Answer lower;
    choice_.tilts(job_).improve(lower, Quantity::cdf, k_,
                                {.versus = 1 - demand_.versus.value_or(0)}, false, job_,
                                most_frequencies);
    best_.consider({1.0 - lower.estimate.value, lower.estimate.error + 0x1p-52}, nullptr);
    return met();
  }

  bool whole_pmf() {
    if (!choice_.floors_) choice_.floors_ = std::make_unique<FloorChoice>(sum_);
    return choice_.floors_->settle(best_, quantity_, k_, demand_, job_);
  }

  bool is_small_beside_tail() {
    if (best_.method == nullptr || !demand_.valleys) return false;
    const double tilt = best_.method->tilt();
    const bool lower = tilt == 0 ? as_real(k_) < sum_.mean : tilt < 0;
    const Estimate tail = best_.method->estimate(lower ? Quantity::cdf : Quantity::sf, k_, job_);
    return best_.estimate.error < (tail.value - tail.error) * kValleyError;
  }

  MethodChoice& choice_;
  Quantity quantity_;
  Index k_;
  const Demand& demand_;
  Job& job_;
  const ClusterSum& sum_ = choice_.sum_;
  bool counts_ = sum_.exponent.counts();
  bool upper_ = is_upper(quantity_);
  bool relative_ = quantity_ != Quantity::pmf || demand_.absolute.is_zero();
  Answer best_;
};

Answer MethodChoice::answer(Quantity quantity, Index k, const Demand& demand, Job& job) {
  if (sum_.mean == 0) {
    const bool certain = quantity == Quantity::cdf || (quantity == Quantity::pmf && k == 0);
    return {{certain ? 1.0 : 0.0, 0.0}, nullptr};
  }
  Attempt attempt(*this, quantity, k, demand, job);
  return sum_.count.splits() ? attempt.without_mixing() : attempt.with_mixing();
}

}  // namespace mpmrf::detail
