// What the ways to the law on a lattice have in common: the recursions, the FFTs and the whole pmf.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "clusters/exponent.hpp"
#include "law/cluster_count.hpp"

namespace mpmrf::detail {

/// What every method works on. The mean and the deviation are in multiples of the span.
struct ClusterSum {
  const Exponent& exponent;
  ClusterCount count;
  double mean;
  double deviation;
};

enum class Quantity : std::uint8_t { pmf, cdf, sf, stop_loss };

constexpr bool is_upper(Quantity quantity) { return quantity >= Quantity::sf; }

struct Estimate {
  Extended value;
  Extended error;
};

/// A short cut is taken only if it meets the tolerance by this margin.
inline constexpr double kAmply = 1.0 / 128;

/// How good an estimate has to be.
struct Demand {
  /// An error below this is always small enough. It is 0 if the logarithm is wanted.
  Extended absolute = Extended(1, -1037);
  /// Only the side of this threshold that the value lies on is wanted.
  std::optional<double> versus = std::nullopt;
  /// A value that is surely below this need not be accurate.
  double negligible = 0;

  /// The relative error, by a method's own cautious estimate.
  double tolerance = 4e-9;
  /// Beyond the range of doubles, only the logarithm has to keep that accuracy.
  bool deep = false;
  /// A tilt magnifies the noise in the derivatives at a vertex whose clusters are rare and large,
  /// so it is avoided where that can be done.
  bool derivatives = false;
  /// Whether the methods that take seconds may be tried.
  bool thorough = true;
  /// Whether a pmf in a valley may have an absolute error before those are tried.
  bool valleys = true;

  static Demand ratio() { return {.absolute = {}}; }
  static Demand logarithm() { return {.absolute = {}, .deep = true}; }

  /// With the tolerance times `margin`, which is at least `kAmply`.
  [[nodiscard]] bool met_by(const Estimate& estimate, double margin = 1) const {
    const auto& [value, error] = estimate;
    if (error.exponent() < value.exponent() - 38 || error <= absolute) return true;
    const double depth = deep ? std::max(1.0, as_real(-value.exponent()) / 1000) : 1;
    if (error <= value * std::min(tolerance * margin * depth, 0.1)) return true;
    if (negligible > 0 && abs(value) + error < negligible) return true;
    return versus && error * 4.0 < abs(value - *versus);
  }
};

/// A function of the law: pmf P(M = point) + sf P(M > point) + stop_loss E[(M - point)+].
/// One more cluster, of size j, would turn it into the same function at point - j.
struct Functional {
  Index point;
  double pmf = 0;
  double sf = 0;
  double stop_loss = 0;

  /// The same at point - j / span, from read(quantity, k), which gives an estimate for k >= 0.
  template <class Read>
  [[nodiscard]] Estimate shifted(Index j, Index span, const Read& read) const {
    const Index steps = (j + span - 1) / span;
    const Index k = point - steps;
    const double past = as_real(steps * span - j) / as_real(span);  // The point is k + past.
    Estimate sum;
    const auto add = [&](Quantity quantity, double weight) {
      if (weight == 0) return;
      Estimate term{quantity == Quantity::sf ? 1.0 : 0.0, 0.0};
      if (k >= 0 || quantity == Quantity::stop_loss) term = read(quantity, std::max<Index>(k, 0));
      if (k < 0 && quantity == Quantity::stop_loss) term.value += as_real(-k);
      sum = {sum.value + term.value * weight, sum.error + term.error * std::abs(weight)};
    };
    add(Quantity::pmf, past == 0 ? pmf : 0);
    add(Quantity::sf, sf - stop_loss * past);
    add(Quantity::stop_loss, stop_loss);
    return sum;
  }
};

/// Where a search starts.
struct Guess {
  Index point;
  Index stride;
};

class Method;
using Doubts = std::optional<std::vector<Vertex>>;

/// The best estimate so far, and the method that gave it, which lasts until the next question. A
/// mere bound has none.
struct Answer {
  Estimate estimate{0.0, Extended(1, 2000)};
  Method* method = nullptr;

  void consider(const Estimate& other, Method* its_method) {
    if (other.error < estimate.error) *this = {other, its_method};
  }

  /// The value if it meets the demand, or if it is a pmf that may have an absolute error.
  [[nodiscard]] std::optional<Extended> accepted(Quantity quantity, const Demand& demand) const;
};

/// Below `end` a method comes first, and its pmf stands if it meets the tolerance times `margin`.
struct Stretch {
  Method* method = nullptr;
  Index end = 0;
  double margin = 1;
};

/// Whether the answer is a pmf that may have an absolute error, far below a peak on either side.
bool in_valley(const Answer& answer, Quantity quantity, Index k, double mean, const Demand& demand,
               Job& job);

class Method {
 public:
  virtual ~Method() = default;

  /// At a point k >= 0. The result depends on nothing that was asked before.
  virtual Estimate estimate(Quantity quantity, Index k, Job& job) = 0;

  /// The same for the rest of the total, given one cluster. A derivative of G(L) has G' in it, so
  /// this is the law that shares are made of.
  virtual Estimate given_one(Quantity quantity, Index k, Job& job) {
    return estimate(quantity, k, job);
  }

  /// Returns the wanted positions whose partials are missing, or may have a large relative error.
  /// A method that cannot differentiate returns nothing.
  virtual Doubts differentiate(const Functional& /*of*/, const Wanted& /*wanted*/, Job& /*job*/) {
    return std::nullopt;
  }

  [[nodiscard]] virtual double tilt() const { return 0; }

  /// F(point - j / span), given one cluster, for 0 <= j < count.
  std::vector<Extended> shifts(const Functional& functional, Index span, Index count, Job& job);
};

}  // namespace mpmrf::detail
