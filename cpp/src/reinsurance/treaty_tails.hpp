// Probabilities and quantiles under a treaty. Where no lattice is exact, each question takes finer
// ones until two agree, and until the law is smooth at the point or the step is within the
// tolerance.
#pragma once

#include "reinsurance/rendered_law.hpp"
#include "runtime/cache.hpp"

namespace mpmrf::detail {

class TreatyTails {
 public:
  /// `cover` must outlive this.
  TreatyTails(const Cover& cover, double mean) : cover_(cover), mean_(mean) {}

  /// P(M > 0).
  double positive(Job& job);
  /// At x >= 0. With `relative`, a value that rounding may hide throws `LimitError`.
  double probability(Quantity quantity, double x, bool relative, Job& job);
  /// For 0 < q < 1.
  double quantile(Quantity side, double q, Job& job);

  /// For the mean of the total on its worst outcomes of this probability, below `positive`.
  Weighted worst(double probability, Job& job);
  /// For E[M; M = x], on the exact lattice.
  Weighted at(double x, Job& job);
  /// E[(M - x)+], for x > 0.
  double stop_loss(double x, Job& job);

 private:
  using Shared = std::shared_ptr<RenderedLaw>;
  struct Spot;  // A quantile on one lattice.

  /// So many points up to 2^octave. A probability below `floor` need not be right.
  struct Shape {
    double octave;
    Index points;
    double floor;

    friend auto operator<=>(const Shape&, const Shape&) = default;
  };

  Shared lattice(Shape shape, Job& job);
  Shared exact_lattice(double x, bool deep, Job& job);
  double refined_tail(Quantity quantity, double asked, bool relative, Job& job);
  static bool refit(Shape& shape, const RenderedLaw& own, Index point);
  [[nodiscard]] double enough_points(const Spot& spot) const;
  [[nodiscard]] Shape finer_shape(Shape shape, const Spot& last) const;
  Spot find(Quantity side, double q, Shape& shape, Job& job);
  const Weighted& weigh(Spot& spot, Job& job) const;
  bool alike(Spot& fine, Spot& coarse, Job& job) const;
  Spot settle(Quantity side, double q, bool weighted, Job& job);

  const Cover& cover_;
  double mean_;
  std::optional<double> positive_;
  Cache<Shape, RenderedLaw> kept_;
};

}  // namespace mpmrf::detail
