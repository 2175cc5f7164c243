// Exponential tilting. Weighting the outcome M = k by e^{s k} gives the same branching process with
// other parameters, whose mass lies wherever we choose: P(M = k) = e^{K(s) - s k} P_s(M = k).
#pragma once

#include <map>
#include <vector>

#include "numeric/compensated.hpp"
#include "total/method.hpp"
#include "total/process.hpp"

namespace mpmrf::detail {

struct Cumulant {
  double tilt;   ///< s.
  double value;  ///< K(s) = log E[e^{s M}]; infinite if it overflows.
  double mean;   ///< K'(s), the tilted mean.

  /// The logarithm of Chernoff's bound on the tail from x, on the side of the tilt.
  [[nodiscard]] double chernoff(double x) const { return multiply_add(-tilt, x, value); }
};

/// Windows and spectra leave out what is below e^-50 of the whole.
inline constexpr double kNegligibleNats = 50;

/// K at the tilts that have been needed. They all lie on one binary grid, so that no answer depends
/// on which were needed before.
class Cumulants {
 public:
  explicit Cumulants(const Process& process, double deviation);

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

  /// The points outside which the tilted law is negligible.
  Range window(const Cumulant& centre, Job& job);

 private:
  template <class Past, class Stop>
  Bracket search(double side, double width, const Past& past, const Stop& stop, Job& job);
  double edge(const Cumulant& centre, double direction, Job& job);

  const Process& process_;
  double unit_;  // A power of two near 4 / the standard deviation.
  std::map<double, Cumulant> known_;
};

/// The process with a tilt at which K is finite.
class Tilted {
 public:
  Tilted(const Process& process, double tilt, Job& job);

  [[nodiscard]] std::span<const SweepVertex> vertices() const { return vertices_; }
  [[nodiscard]] std::span<const Mark> marks() const { return marks_; }

  /// The rate of events at each position.
  [[nodiscard]] std::vector<double> events(const Layout& layout) const;

  /// From the partials in the tilted parameters to those in the original ones.
  [[nodiscard]] Partials untilt(Vertex position, const Partials& partials) const;

 private:
  struct Norms {
    double eta;
    double factor;
  };

  std::span<const SweepVertex> vertices_;
  std::vector<Mark> marks_;
  std::vector<SweepVertex> own_vertices_;  // Both are empty for a tilt of 0.
  std::vector<Norms> norms_;
};

}  // namespace mpmrf::detail
