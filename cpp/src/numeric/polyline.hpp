// A continuous, piecewise linear function of x >= 0 that starts at 0 and never falls.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/constants.hpp"

namespace mpmrf::detail {

class Polyline {
 public:
  struct Knot {
    double x;
    double y;
    double slope;  ///< From here on.
  };

  explicit Polyline(double slope = 0) : knots_{{0, 0, slope}} {}

  /// The same with `slope` more between two points.
  [[nodiscard]] Polyline plus(double slope, double from, double to) const {
    std::vector<double> points{from};
    if (std::isfinite(to)) points.push_back(to);
    for (const Knot& knot : knots_) points.push_back(knot.x);
    std::ranges::sort(points);
    Polyline sum;
    for (const double x : points) {
      double own = knot_at(x).slope + (x >= from && x < to ? slope : 0);
      if (std::abs(own) < 1e-12) own = 0;  // Shares such as 0.3 and 0.7 make a whole.
      const Knot& last = sum.knots_.back();
      if (x == 0) sum.knots_[0].slope = own;
      if (x > last.x && own != last.slope)
        sum.knots_.push_back({x, last.y + last.slope * (x - last.x), own});
    }
    return sum;
  }

  [[nodiscard]] const std::vector<Knot>& knots() const { return knots_; }
  [[nodiscard]] const Knot& last() const { return knots_.back(); }
  [[nodiscard]] bool is_zero() const { return knots_.size() == 1 && last().slope == 0; }

  [[nodiscard]] double operator()(double x) const {
    const Knot& knot = knot_at(x);
    return knot.slope == 0 ? knot.y : knot.y + knot.slope * (x - knot.x);
  }
  /// The value over x, and its limits at 0 and at infinity.
  [[nodiscard]] double ratio(double x) const {
    return x == 0 || std::isinf(x) ? knot_at(x).slope : (*this)(x) / x;
  }

  /// The last x at which the value is at most y >= 0. It may be infinite.
  [[nodiscard]] double last_below(double y) const {
    const Knot& knot = *(std::ranges::upper_bound(knots_, y, {}, &Knot::y) - 1);
    return knot.slope == 0 ? kInfinity : knot.x + (y - knot.y) / knot.slope;
  }

  [[nodiscard]] const Knot& knot_at(double x) const {
    return *(std::ranges::upper_bound(knots_, x, {}, &Knot::x) - 1);
  }

 private:
  std::vector<Knot> knots_;
};

}  // namespace mpmrf::detail
