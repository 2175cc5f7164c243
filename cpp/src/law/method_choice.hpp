// The law of a sum of clusters. For each point it chooses the cheapest method that is accurate
// enough there, by rules that depend on the point alone.
#pragma once

#include "law/fourier/damped_fft.hpp"
#include "law/fourier/tilt_choice.hpp"
#include "law/recursion/complement.hpp"
#include "law/valleys/fine_sweep.hpp"
#include "law/valleys/floor_choice.hpp"

namespace mpmrf::detail {

class MethodChoice {
 public:
  explicit MethodChoice(const ClusterSum& sum);
  MethodChoice(const MethodChoice&) = delete;
  MethodChoice& operator=(const MethodChoice&) = delete;

  /// The first answer that meets the demand, or else the best.
  Answer answer(Quantity quantity, Index k, const Demand& demand, Job& job);

  /// The pmf from k on, as `answer` would give it but faster. Returns how much of `out` it fills.
  Index pmf_from(Index k, std::span<double> out, Job& job);

  /// Reports the partials of a functional, for which `method` gave the last answer.
  void differentiate(Method& method, const Functional& functional, const Wanted& wanted, Job& job);

  /// The derivative in `mixing` of the stop-loss premium at k.
  double premium_by_mixing(Index k, Job& job);

  /// Where to start the search for the point at which a tail is `p` <= 1/2.
  Guess guess(Quantity side, double p, Job& job);

  /// The rate of clusters of one size, in the marks' own steps.
  double cluster_rate(Index size, Job& job);

 private:
  /// The recursions whose clusters are capped at one top, and what they would cost.
  struct Recursions {
    RatesCost cost;
    std::unique_ptr<Recursion<double>> fast;
    std::unique_ptr<Recursion<Extended>> exact;
    std::unique_ptr<Complement> complement;
  };

  class Attempt;

  enum class Way : std::uint8_t { fast, exact, complement };

  static constexpr Index kFirstPoints = Index{1} << 21;

  /// In multiplications. The vector kernel does about 2e10 a second, and 5e8 in extended range.
  struct Budget {
    Way way;
    double terms;
    Index points;
  };

  [[nodiscard]] bool affordable(const RatesCost& cost, bool upper, Index k,
                                const Budget& budget) const;
  Method& recursion(Index top, Way way, Job& job);
  std::optional<Answer> by_damping(Quantity quantity, Index k, Index reach, const Demand& demand,
                                   Job& job);
  TiltChoice& tilts(Job& job);
  Recursions& recursions(Index top);

  ClusterSum sum_;
  Recursions whole_;
  std::array<Index, 2> first_points_{};  // Where the recursion comes first; then for upper tails.
  std::map<Index, Recursions> capped_;
  Index damped_points_ = 0;            // Below this, damping comes before the bands.
  std::map<Index, DampedFft> damped_;  // By reach.
  std::unique_ptr<TiltChoice> tilts_;
  std::unique_ptr<FloorChoice> floors_;
  std::unique_ptr<FineSweep> fine_;
  std::unique_ptr<BySize<double>> clusters_;
};

}  // namespace mpmrf::detail
