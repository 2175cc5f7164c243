// Non-negative masses on the points 0, ..., top of a lattice, where `top` stands for all from there
// on. Every operation adds only non-negative terms, so small masses keep their digits.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

struct Masses {
  Index first = 0;
  std::vector<double> values;

  /// Without the masses of at most `floor` at either end.
  static Masses trimmed(std::vector<double> values, double floor = 0, Index first = 0);

  [[nodiscard]] Index end() const { return first + std::ssize(values); }
  [[nodiscard]] double operator[](Index k) const {
    return k >= first && k < end() ? values[k - first] : 0;
  }
  [[nodiscard]] double sum() const;
  /// The mass from each point on, for 0, ..., count - 1.
  [[nodiscard]] std::vector<double> tails(Index count) const;
};

/// A non-negative function on the lattice: 0, then some values, then a constant.
struct Reward {
  Masses rise;
  double above = 0;
};

/// The masses of a sum. Those of at most `floor` may be lost.
Masses product(const Masses& a, const Masses& b, Index top, double floor, Job& job);

/// The sum over k of masses[k] reward(k + w), for w = 0, ..., count - 1.
std::vector<double> expected(const Reward& reward, const Masses& masses, Index count, Job& job);

/// Where a position lies between two points. One that only rounding keeps off a point is on it.
struct Place {
  static Place at(double position, Index top) {
    const double capped = std::min(position, as_real(top));
    const auto point = static_cast<Index>(capped + 1e-7);
    const double past = capped - as_real(point);
    return {point, past < (point > 0 ? 1e-7 : 1e-10) ? 0 : past};
  }

  /// Splits a mass between the two points, which keeps its mean.
  void add(double mass, std::span<double> to) const {
    to[point] += mass * (1 - past);
    if (past > 0) to[point + 1] += mass * past;
  }
  [[nodiscard]] double read(std::span<const double> from) const {
    return past > 0 ? from[point] * (1 - past) + from[point + 1] * past : from[point];
  }

  Index point;
  double past;
};

}  // namespace mpmrf::detail
