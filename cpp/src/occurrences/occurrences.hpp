// All that a total of sizes needs of its source: the rates of the occurrences by size, and weights
// on the sizes taken back to the columns, which are a tree's vertices or a table's sites.
//
// A kind of source gives `sizes` and `shares`, each within the `rtol` that it is made with.
#pragma once

#include "occurrences/sizes.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// It keeps what it computes, but no result depends on that.
class Occurrences {
 public:
  virtual ~Occurrences() = default;

  struct Outline {
    double step;     ///< Every size is a multiple of this; 0 if there is no lattice.
    double rate;     ///< Of the occurrences that cost anything.
    double typical;  ///< Roughly, the size of a loss.
    double sharp;    ///< No loss has a limit or an atom beyond this.
  };
  [[nodiscard]] const Outline& outline() const { return outline_; }

  /// They end beyond `need.highest`.
  virtual Sizes sizes(const Need& need, Job& job) = 0;

  /// Each column's part in `weights.mean`. An error of `tolerance` times the whole is allowed.
  virtual std::vector<double> shares(const Weights& weights, Need need, double tolerance,
                                     Job& job) = 0;

  /// With no step, this is within `rtol` of the rate above a size within `rtol` of this one.
  double rate_above(double size, Job& job);
  /// The least size with at most this rate above it.
  double size_at(double rate, Job& job);

 protected:
  explicit Occurrences(double rtol) : rtol_(rtol) {}

  double rtol_;
  Outline outline_{};

 private:
  /// That size and its slack, with the need widened until it holds the size.
  std::pair<double, double> search(double rate, Need need, Job& job);
};

}  // namespace mpmrf::detail
