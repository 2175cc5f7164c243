// From the spectrum of a tilted law to its probabilities and its discounted tails.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>
#include <vector>

#include "law/method.hpp"

namespace mpmrf::detail {

/// With p the tilted pmf and r = e^-|tilt|, the four quantities at k are
///
///     p(k),   sum of r^i p(k - i) over i >= 0,   sum of r^i p(k + i) over i >= 1,
///
/// and the last with a factor i. Each is e^{s k - K(s)} times the same quantity of the untilted
/// law, for a tail on the side of the tilt.
class Inversion {
 public:
  virtual ~Inversion() = default;

  [[nodiscard]] virtual double bytes() const;

  double operator()(Quantity quantity, Index k, Job& job);

  /// A cautious estimate of the absolute error, at any point.
  [[nodiscard]] double noise(Quantity quantity) const { return noise_[static_cast<int>(quantity)]; }

  /// The same for what has been left out on purpose, at one point.
  [[nodiscard]] virtual double bias(Quantity /*quantity*/, Index /*k*/) const { return 0; }

 protected:
  /// Sums over the frequencies of the squared errors in the pmf, a tail and the premium.
  using Squares = std::array<double, 3>;

  Inversion(Range window, Index block, double tilt);

  [[nodiscard]] Range window() const { return window_; }
  [[nodiscard]] double tilt() const { return tilt_; }  ///< Without its sign.
  [[nodiscard]] double discount() const { return 1 + decay_; }

  /// r (1 + step) - 1.
  [[nodiscard]] Complex compound(Complex step) const { return decay_ + step + decay_ * step; }

  /// The relative error of e^exponent, in units of epsilon like the exponent's `noise`.
  static double roundings(Complex exponent, double noise) {
    return 2 + noise + std::abs(exponent.real()) + std::abs(exponent.imag());
  }

  /// For an error in the pmf's term at the frequency whose root is 1 + step.
  void add_error(Squares& squares, Complex step, double error) const {
    const double length = as_real(window_.size());
    const double gain = 1 / (std::norm(compound(step)) + 1 / (length * length));
    squares[0] += error * error;
    squares[1] += error * error * gain;
    squares[2] +=
        error * error * gain * std::max(gain, tilt_ * length < 1 ? length * length / 4 : 0);
  }

  void set_noise(const Squares& squares);

 private:
  /// One block of points. A quantity's values are computed when first asked for.
  using Page = std::array<std::vector<double>, 4>;

  /// The pmf on one block, and then the cdf just before it or an upper tail at its last point.
  virtual std::vector<double> probabilities(Index first, Job& job) = 0;
  [[nodiscard]] virtual double at_edge(Quantity quantity, Index k, Job& job) const = 0;

  const std::vector<double>& values(Quantity quantity, Index page, Job& job);

  Range window_;
  Index block_;
  double tilt_;
  double decay_;  // r - 1.
  std::array<double, 4> noise_{};
  std::unordered_map<Index, Page> pages_;
  struct {
    Quantity quantity;
    Range points;
    const double* values;
  } recent_{};
};

}  // namespace mpmrf::detail
