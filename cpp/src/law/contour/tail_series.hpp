// A tail as a damped Fourier series, from its Laplace transform along a contour.
//
// Cut off bluntly, the series would converge slowly everywhere if the law had one atom anywhere. A
// smooth filter makes the error local: it falls exponentially with the number of terms times the
// distance to the nearest roughness.
#pragma once

#include <cstdint>

#include "clusters/contour.hpp"

namespace mpmrf::detail {

/// A filter's kernel is below e^-25 beyond 25 / the last frequency.
inline constexpr double kBlurNats = 25;

/// The truncation error is taken as this many times what the gap in the filter contributes. That is
/// 5.5 times on an atom, and far less where the law is smooth.
inline constexpr double kGapsPerError = 8;

enum class Filter : std::uint8_t {
  flat,      ///< Keeps the low frequencies whole, and so all that is smooth.
  positive,  ///< Adds to the total a noise that is never beyond `blur()`, whatever the law.
};

/// P(M > x), the density, and E[(M - x)+].
struct TailValues {
  double sf = 0;
  double density = 0;
  double premium = 0;
};

class TailSeries {
 public:
  /// `transform` is that of P(M - origin > y) for y > 0, and `mean` its value at 0. `rounding` has
  /// the root of the sum of its squared errors, and of those of the premium's transform.
  TailSeries(const Contour& contour, double origin, std::vector<Complex> transform, double mean,
             const TailValues& rounding, Filter filter, Job& job);

  /// The terms that give a positive filter this blur.
  static double count_for(double blur, double period);
  [[nodiscard]] double blur() const;

  [[nodiscard]] const Contour& contour() const { return contour_; }
  [[nodiscard]] double origin() const { return origin_; }
  [[nodiscard]] Filter filter() const { return filter_; }

  [[nodiscard]] TailValues at(double x, Job& job) const;

  /// Moves x to where the tail is `sf`, or to an end of the bracket, and gives the tail there.
  TailValues solve(double sf, double& x, double low, double high, Job& job) const;

  /// The first `count` terms, with a positive filter.
  [[nodiscard]] TailSeries blurred(Index count, Job& job) const;

  /// Cautious estimates of the error: from the terms left out by a flat filter, and from rounding.
  [[nodiscard]] TailValues truncation(double x, Job& job) const;
  [[nodiscard]] TailValues noise(double x) const;

  /// The k-th factor of the filter, with that of the inversion; that of a flat filter over this
  /// part of the terms; and how much one with a quarter fewer terms would lack.
  [[nodiscard]] double weight(Index k) const { return weights_[k]; }
  [[nodiscard]] double flat_weight(Index k, double part) const;
  [[nodiscard]] double gap(Index k) const { return gaps_.empty() ? 0 : gaps_[k]; }
  [[nodiscard]] Complex transform(Index k) const { return transform_[k]; }

  /// e^{z_k (x - origin)}.
  [[nodiscard]] Complex wave(Index k, double x) const;

 private:
  [[nodiscard]] std::array<Complex, 3> sums(std::span<const double> weights, double x,
                                            Job& job) const;

  Contour contour_;
  double origin_;
  std::vector<Complex> transform_;
  double mean_;
  TailValues rounding_;
  Filter filter_;
  std::vector<double> weights_;
  std::vector<double> gaps_;
};

}  // namespace mpmrf::detail
