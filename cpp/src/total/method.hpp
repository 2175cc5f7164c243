// What the two ways to the total's law, the recursion and the tilted FFT, have in common.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/vertex.hpp"
#include "numeric/extended.hpp"
#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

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

  /// The relative error, by a method's own cautious estimate.
  double tolerance = 4e-9;
  /// Beyond the range of doubles, only the logarithm has to keep that accuracy.
  bool deep = false;
  /// A tilt magnifies the noise in the derivatives at a vertex whose clusters are rare and large,
  /// so it is avoided where that can be done.
  bool derivatives = false;

  static Demand ratio() { return {.absolute = {}}; }
  static Demand logarithm() { return {.absolute = {}, .deep = true}; }

  /// With the tolerance times `margin`, which is at least `kAmply`.
  [[nodiscard]] bool met_by(const Estimate& estimate, double margin = 1) const {
    const auto& [value, error] = estimate;
    if (error.exponent() < value.exponent() - 38 || error <= absolute) return true;
    const double depth = deep ? std::max(1.0, as_real(-value.exponent()) / 1000) : 1;
    if (error <= value * std::min(tolerance * margin * depth, 0.1)) return true;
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
};

/// The derivatives at one vertex of the sum over j of nu_j F(point - j), for a functional F.
struct Partials {
  /// Along t d/dt in the vertex's mark. For F = P(M = x) this is E[N_v; M = x] (Theorem 8).
  Extended share = 0.0;
  Extended theta = 0.0;
  Extended lost = 0.0;
  Extended fresh = 0.0;

  friend Partials operator*(const Partials& x, Extended factor) {
    return {x.share * factor, x.theta * factor, x.lost * factor, x.fresh * factor};
  }
};

struct Wanted {
  /// The derivatives in the parameters, and not only the share.
  bool parameters = false;
  /// The positions that must be reported; if empty, all.
  std::span<const Vertex> positions = {};  // NOLINT(*-redundant-member-init): for -Wextra.
  /// Called at most once for each position, possibly from several threads.
  std::function<void(Vertex position, const Partials&)> report;
};

/// Where a search starts.
struct Guess {
  Index point;
  Index stride;
};

class Method;

/// The best estimate so far, and the method that gave it, which lasts until the next question. A
/// mere bound has none.
struct Answer {
  Estimate estimate{0.0, Extended(1, 2000)};
  Method* method = nullptr;
  /// For the pmf: at the next points below `until` this method would be tried first as well, and
  /// kept if it met the demand by `margin`.
  Index until = 0;
  double margin = 1;

  void consider(const Estimate& other, Method* its_method) {
    if (other.error < estimate.error) *this = {.estimate = other, .method = its_method};
  }
};

class Method {
 public:
  Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  /// At a point k >= 0. The result depends on nothing that was asked before.
  virtual Estimate estimate(Quantity quantity, Index k, Job& job) = 0;

  virtual void differentiate(const Functional& functional, const Wanted& wanted, Job& job) = 0;

 protected:
  /// F(point - j / span) for 0 <= j < count.
  std::vector<Extended> shifts(const Functional& functional, Index span, Index count, Job& job);
};

}  // namespace mpmrf::detail
