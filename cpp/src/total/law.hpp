// The law of a process's total. For each point it chooses the cheapest method that is accurate
// enough there, by rules that depend on the point alone.
#pragma once

#include <array>
#include <map>
#include <memory>

#include "total/bands.hpp"
#include "total/cluster_rates.hpp"
#include "total/fine_sweep.hpp"
#include "total/method.hpp"
#include "total/moments.hpp"
#include "total/process.hpp"
#include "total/tables.hpp"

namespace mpmrf::detail {

class Law {
 public:
  Law(Process process, const Spread& spread);
  Law(const Law&) = delete;
  Law& operator=(const Law&) = delete;
  ~Law() = default;

  [[nodiscard]] const Process& process() const { return process_; }

  /// The first answer that meets the demand, or else the best.
  Answer answer(Quantity quantity, Index k, const Demand& demand, Job& job);

  /// Reports the partials of a functional, for which `method` gave the last answer.
  void differentiate(Method& method, const Functional& functional, const Wanted& wanted, Job& job);

  /// As in `Distribution`.
  Guess guess(Quantity side, double p, Job& job);

  /// The rate of clusters of one size, in the marks' own steps.
  double cluster_rate(Index size, Job& job);

 private:
  /// The recursions whose clusters are capped at one top, and what they would cost.
  struct Recursions {
    RatesCost cost;
    std::unique_ptr<Method> fast;
    std::unique_ptr<Method> exact;
  };

  struct Budget {
    bool exact;
    double terms;
    Index points;
  };

  [[nodiscard]] bool affordable(const RatesCost& cost, bool upper, Index k,
                                const Budget& budget) const;
  void look_between_modes(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                          Job& job);
  bool settled_at_length(Answer& answer, Quantity quantity, Index k, const Demand& demand,
                         const Budget& budget, Job& job);
  Method& recursion(Index top, bool exact, Job& job);
  Bands& bands(Job& job);
  Recursions& recursions(Index top);
  bool recur(Answer& answer, Quantity quantity, Index k, Index top, const Budget& budget, Job& job);

  Process process_;
  double mean_;  // Both in multiples of the span.
  double deviation_;
  Recursions whole_;
  std::array<Index, 2> first_points_{};  // Where the recursion comes first; then for upper tails.
  std::map<Index, Recursions> capped_;
  std::unique_ptr<Bands> bands_;
  std::unique_ptr<Tables> tables_;
  std::unique_ptr<FineSweep> fine_;
  std::unique_ptr<ClusterRates<double>> clusters_;
};

}  // namespace mpmrf::detail
