// Exponential tilting. Weighting the outcome M = k by e^{s k} gives a law of the same kind
// whose mass lies wherever we choose: P(M = k) = e^{K(s) - s k} P_s(M = k).
#pragma once

#include <map>

#include "law/method.hpp"

namespace mpmrf::detail {

/// In decay lengths: see `Cumulant::mean`. It costs at most as many nats of accuracy.
inline constexpr double kLead = 4;

struct Cumulant {
  double tilt;   ///< s.
  double value;  ///< K(s) = log E[e^{s M}]; infinite if it overflows.
  /// The point that the tilt is for. That is K'(s), the tilted mean; but with mixing it is a few of
  /// the tail's decay lengths further out, or a small shape would ask for a huge window.
  double mean;
  double exponent = 0;  ///< L(e^s) - L(1).

  /// The logarithm of Chernoff's bound on the tail from x, on the side of the tilt.
  [[nodiscard]] double chernoff(double x) const { return multiply_add(-tilt, x, value); }
};

/// K at the tilts that have been needed. They all lie on one binary grid, so that no answer depends
/// on which were needed before.
class Cumulants {
 public:
  explicit Cumulants(const ClusterSum& sum);

  const Cumulant& at(double tilt, Job& job);

  /// Two tilts of one sign.
  struct Bracket {
    Cumulant inner;  ///< The one nearer to 0.
    Cumulant outer;
    bool tight;

    [[nodiscard]] bool holds(double x) const {
      return tight && (outer.tilt > 0 ? inner.mean <= x && x < outer.mean
                                      : outer.mean < x && x < inner.mean);
    }
  };

  /// A bracket with x between its means, and a `width` (the difference of the tilts times that of
  /// the means) of at most this. By convexity its better end then has at least e^{-width / 4} of
  /// the mass at x that the best tilt has, and e^{-width / 8} for a normal law. The search stops
  /// early if it shows that the tail from x is below e^hopeless.
  Bracket bracket(double x, double width, double hopeless, Job& job);

  /// A tilt on one side, 1 or -1, near that at which Chernoff's bound on the tail is e^depth.
  Cumulant saddle(double side, double depth, Job& job);

  /// Where the tilted law is not negligible, with the depth for a total without mixing.
  Window window(const Cumulant& centre, Job& job);

 private:
  template <class Past, class Stop>
  Bracket search(double side, double width, const Past& past, const Stop& stop, Job& job);
  double edge(const Cumulant& centre, double direction, Job& job);

  const ClusterSum& sum_;
  double unit_;  // A power of two near 4 / the standard deviation.
  std::map<double, Cumulant> known_;
};

}  // namespace mpmrf::detail
