// The tail on an atom, by Richardson's extrapolation.
//
// No filter converges quickly there. But if the atom is alone within the blur of a positive filter,
// every blurred answer is a power series in the blur, so four blurs give its value at none. A
// second atom close by, or a loss too small to see, adds negative powers, and the same four show
// that.
#pragma once

#include <array>
#include <optional>

#include "law/contour/tail_series.hpp"

namespace mpmrf::detail {

/// An answer is the sum over these of `weight` times the series at x. `gap` gives its error.
struct Blur {
  TailSeries series;
  double x;
  double weight;
  double gap;
};

class Sharpening {
 public:
  /// Whether a series has enough terms for this to succeed, and few enough to be copied.
  static bool suits(const TailSeries& series);

  /// About the point x. Each question gives nothing if its answer may not be within `rtol`.
  Sharpening(const TailSeries& series, double x, double rtol, Job& job);

  /// P(M > x), and E[(M - x)+] less the `excess` that the contour has cut.
  std::optional<double> sf(Job& job) const;
  std::optional<double> premium(double excess, Job& job) const;

  struct Atom {
    double x;
    double error;  ///< Of x.
    double premium;
  };
  /// The atom near x that holds the quantile. It moves each blur to its own quantile.
  std::optional<Atom> quantile(double sf, Job& job);

  [[nodiscard]] std::span<const Blur> blurs() const { return blurs_; }

 private:
  static constexpr std::size_t kLevels = 4;
  using Levels = std::array<double, kLevels>;
  struct Limit {
    double value;
    double error;
  };
  struct AtPoint {
    Limit middle;  ///< The sf, with half the atom.
    Limit mass;
    Limit premium;
    double offset;  ///< A bound on the mass near x times its distance.
  };

  [[nodiscard]] Limit limit(const Levels& values, double noise) const;
  [[nodiscard]] AtPoint at_point(Job& job) const;

  std::vector<Blur> blurs_;  // The sharpest first.
  double x_;
  double rtol_;
  double deviation_;  // Of the sharpest kernel.
};

}  // namespace mpmrf::detail
