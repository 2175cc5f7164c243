// All that the total's law needs of the clusters: L(t), whose coefficient nu_j is the rate of those
// of size j (Theorem 7). It comes by size, by frequency or at a real point, and weights on it go
// back to the vertices.
#pragma once

#include <functional>
#include <memory>

#include "clusters/spectrum.hpp"
#include "mpmrf/vertex.hpp"
#include "numeric/polynomial.hpp"

namespace mpmrf::detail {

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
  /// An error in a share that is always small enough.
  Extended negligible = 0.0;
  /// Called for each position, possibly from several threads. A later call corrects an earlier one.
  std::function<void(Vertex position, const Partials&)> report;
};

/// Low enough that what it drops cannot move a probability above 1e-308.
inline Extended deep_floor() { return {1, -1100}; }

/// Upper bounds for the polynomial, known before it is computed.
struct RatesCost {
  Index degree = 0;
  double terms = 0;  ///< Multiplications, if all products are direct.
  double coefficients = 0;
  double points = 0;  ///< The lengths of all products, which is what they cost by blocks.
};

/// The limit on `RatesCost::points` for losses. Counts need only a few products for each vertex.
inline constexpr double kMostProductPoints = 1 << 27;

template <class T>
struct BySize {
  virtual ~BySize() = default;
  [[nodiscard]] virtual const Polynomial<T>& rates() const = 0;
  [[nodiscard]] virtual Accuracy accuracy() const = 0;
  /// Reports the partials of the sum over j < extent(wanted) of weights[j] nu_j.
  virtual void differentiate(std::span<const Extended> weights, const Wanted& wanted, Job& job) = 0;

  [[nodiscard]] Index extent(const Wanted& wanted) const {
    return (wanted.parameters ? rates().reach : rates().window).end;
  }
};

struct ByFrequency {
  virtual ~ByFrequency() = default;
  /// Reports the partials of the sum over the frequencies of Re(weights_f L(z_f)).
  virtual void differentiate(Fourier& grid, std::span<const Complex> weights, const Wanted& wanted,
                             Job& job) = 0;
  Spectrum spectrum;  ///< It may be moved away.
};

/// It must outlive all that it makes.
struct Exponent {
  virtual ~Exponent() = default;

  /// Every size is a multiple of this. Tilts, windows and the total count in these multiples.
  [[nodiscard]] virtual Index span() const = 0;
  /// Whether every event adds exactly 1.
  [[nodiscard]] virtual bool counts() const = 0;
  /// The rate of all events.
  [[nodiscard]] virtual double events() const = 0;
  /// A share is a sum over the law with one more loss. If that is rare, it may reach this further.
  [[nodiscard]] virtual Index overhang() const = 0;
  [[nodiscard]] virtual std::vector<Vertex> positions(const Wanted& wanted) const = 0;

  /// The largest loss if there are many severities, each with a transform of its own; else 0.
  [[nodiscard]] virtual Index largest_of_many() const = 0;
  /// By position, the mean of each vertex's part of the total.
  [[nodiscard]] virtual std::vector<double> mean_shares(Job& job) const = 0;

  /// L(e^s) - L(1) and its derivative in s; not finite if they overflow.
  [[nodiscard]] virtual std::pair<double, double> at(double tilt) const = 0;

  /// With all sizes above `top` counted as `top`.
  [[nodiscard]] virtual RatesCost cost(Index top) const = 0;
  /// The precision of polynomials whose error may be relative to their largest coefficient.
  [[nodiscard]] virtual Precision peak_precision() const = 0;
  virtual std::unique_ptr<BySize<double>> by_size(const Precision& precision, Job& job) const = 0;
  virtual std::unique_ptr<BySize<Extended>> exactly_by_size(Index top, Job& job) const = 0;

  /// For a law within `window`, and the most frequencies that this would take.
  virtual std::unique_ptr<ByFrequency> by_frequency(Window window, Job& job) const = 0;
  virtual Index frequencies(Window window, Job& job) const = 0;

  /// L(e^s t), for a tilt at which that is finite. It takes its own partials back with `untilt`.
  virtual std::unique_ptr<Exponent> tilted(double tilt, Job& job) const = 0;
  [[nodiscard]] virtual Partials untilt(Vertex position, const Partials& partials) const = 0;

  /// The error of each position's share: from that of the weights, from the rounding of each
  /// product by FFT, and from what falls below the floor.
  virtual std::vector<double> share_noise(double of_weights, double rounding, double floor,
                                          Job& job) const = 0;
};

}  // namespace mpmrf::detail
