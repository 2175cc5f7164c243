// The law of the number of clusters. The total's pgf is G(L(t) - L(1)), and this is G.
#pragma once

namespace mpmrf::detail {

/// Windows and spectra leave out what is below e^-50 of the whole.
inline constexpr double kNegligibleNats = 50;

/// The number is Poisson given a gamma factor of mean 1 and variance b, so G(u) = (1 - b u)^(-1/b).
/// With b = 0 that is exp. T is double or complex, and all three functions are infinite from the
/// pole on, where Re(b u) >= 1.
struct ClusterCount {
  double b = 0;      ///< The square of the model's `mixing`.
  double scale = 1;  ///< The factor's mean, by which u is multiplied. It is 1 in a model.

  /// log G(u).
  template <class T>
  [[nodiscard]] T log_pgf(T u) const;

  /// G'(u) / G(u).
  template <class T>
  [[nodiscard]] T log_slope(T u) const;

  /// The derivative of log G(u) in `mixing`.
  template <class T>
  [[nodiscard]] T log_pgf_by_mixing(T u) const;

  /// The probability of at least one cluster of a kind with this rate; and the rate at which the
  /// logarithm of the probability of none is this.
  [[nodiscard]] double any(double rate) const;
  [[nodiscard]] double rate_for_none(double log_probability) const;

  /// A number of such clusters that is exceeded with a probability of at most `rarely`.
  [[nodiscard]] double most(double rate, double rarely) const;

  /// G(u) is negligible where Re u is below minus this, which may be infinite.
  [[nodiscard]] double depth() const;

  /// G(u + v) / G(u) as a function of v: the law under a tilt that adds u to the exponent.
  [[nodiscard]] ClusterCount tilted(double u) const { return {b, log_slope(u)}; }

  /// G' / G'(0): the law of the number of others, given one cluster. Its shape is 1 more.
  [[nodiscard]] ClusterCount given_one() const { return {b / (1 + b), scale * (1 + b)}; }

  /// Whether G' = G. Then clusters of different sizes come independently, and given one cluster
  /// the others add up to a total with the same law.
  [[nodiscard]] bool splits() const { return b == 0; }
};

}  // namespace mpmrf::detail
