// Exact sums of any number of independent losses, in the loss's own lattice steps.
//
// The losses that fall in an interval are split between its halves by one binomial draw. That costs
// time for each distinct value and not for each loss, and needs only P(Y > k) at the cuts.
#pragma once

#include "clusters/marks.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

/// A sum in progress.
struct LossSum {
  RandomStream random;
  double steps = 0;
  std::int64_t beyond = 0;  ///< How many of its losses lie beyond the table, and are not yet added.
};

class LossSampler {
 public:
  /// Tabulates the survival function at up to `points` points.
  LossSampler(const Loss& loss, std::size_t points, Job& job);

  /// The chance that a loss lies beyond the table.
  [[nodiscard]] double chance_beyond() const { return at_least_.back(); }

  /// P(Y >= k), from 0 to the table's end.
  [[nodiscard]] std::span<const double> at_least() const { return at_least_; }

  /// Adds `count` losses, as far as the table goes. From any thread.
  void add(std::int64_t count, LossSum& sum) const;

  /// Adds the losses beyond it. That asks the user's function, so only from the calling thread, and
  /// for many sums at once.
  void finish(std::span<LossSum> sums, Job& job) const;

 private:
  void add_between(std::size_t low, std::size_t high, std::int64_t count, LossSum& sum) const;

  const Loss* loss_;
  std::vector<double> at_least_;  // P(Y >= k).
};

/// One for each mark. The marks must outlive them.
std::vector<LossSampler> samplers_of(const Marks& marks, Job& job);

}  // namespace mpmrf::detail
