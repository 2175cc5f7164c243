// The whole law of a total, down to a floor, with the relative accuracy of sums of non-negative
// terms. It serves the points at which no tilt puts mass: those between a bulk and a rare, much
// larger cluster. It gives no shares, since a vertex's clusters may all be below the floor.
#pragma once

#include "law/method.hpp"
#include "law/valleys/octave_product.hpp"

namespace mpmrf::detail {

class WholePmf final : public Method {
 public:
  WholePmf(const Exponent& exponent, double events, Extended floor, Job& job);

  /// A bound on what a floor costs any probability, with events at this total rate.
  static Extended lost_below(Extended floor, double events);

  Estimate estimate(Quantity quantity, Index k, Job& job) override;

 private:
  /// What lies on either side of one run of points, times `kUnit`.
  struct Page {
    double before = 0;
    double after = 0;
    double premium = 0;  ///< The stop-loss premium at its last point.
    double peaks = 0;  ///< The lower of the highest probabilities up to its end and from its start.
  };

  [[nodiscard]] double value(Quantity quantity, Index i) const;

  Pmf pmf_;
  std::vector<Page> pages_;
  Extended lost_;
  double rounding_;
};

}  // namespace mpmrf::detail
