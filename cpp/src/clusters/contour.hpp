// All that the law of a total with no step needs of the clusters: L(z), the integral of e^{-z y}
// over the rates of their sizes y, along a line of the complex plane.
#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <span>
#include <vector>

#include "numeric/transform.hpp"

namespace mpmrf::detail {

/// Losses are cut at the period, which changes nothing below it.
struct Contour {
  double damping;
  double period;
  Index count;  ///< A multiple of 32.

  [[nodiscard]] Complex at(Index k) const {
    return {damping, 2 * std::numbers::pi / period * as_real(k)};
  }
};

struct OnContour {
  Contour contour;
  std::vector<Complex> exponent;  ///< L(z) - L(0).
  double mean;                    ///< Of the total with its losses cut.
  std::vector<double> saved;      ///< For the way back to the vertices.
};

/// The mean that a cut of the losses leaves out.
struct Excess {
  double mean;
  std::vector<double> saved;  ///< For the way back to the vertices.
};

/// Safe to use from several threads.
struct ContourExponent {
  virtual ~ContourExponent() = default;

  /// Throws `LimitError` if it would take minutes.
  virtual OnContour on(const Contour& contour, Job& job) const = 0;

  /// The rate of clusters that cost anything.
  [[nodiscard]] virtual double rate() const = 0;
  /// Roughly, the size that single losses exceed at this rate.
  [[nodiscard]] virtual double size_at(double rate) const = 0;
  /// The total's mean and its variance but for mixing, with the losses cut at a horizon; and the
  /// mean that this leaves out.
  virtual std::pair<double, double> spread_below(double horizon, Job& job) const = 0;
  virtual Excess excess(double horizon, Job& job) const = 0;

  /// Losses near a lattice make a transform that has died away come back. This is the last of the
  /// contour's frequencies from `first` on at which matters(frequency, part, exponent), where that
  /// part of the losses is in phase and Re(L(z) - L(0)) is at most that exponent; or 0.
  using Matters = std::function<bool(double, double, double)>;
  virtual Index last_revival(const Contour& contour, Index first, const Matters& matters,
                             Job& job) const = 0;
};

}  // namespace mpmrf::detail
