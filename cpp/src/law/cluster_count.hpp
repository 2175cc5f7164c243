// The law of the number of clusters. The total's pgf is G(L(t) - L(1)), and this is G.
#pragma once

namespace mpmrf::detail {

/// Windows and spectra leave out what is below e^-50 of the whole.
inline constexpr double kNegligibleNats = 50;

/// The number is Poisson, so G is exp.
// NOLINTBEGIN(*-to-static): each total has a law of its own.
struct ClusterCount {
  /// log G(u), and its derivative.
  template <class T>
  [[nodiscard]] T log_pgf(const T& u) const {
    return u;
  }
  [[nodiscard]] double log_slope(double /*u*/) const { return 1; }

  /// G(u) is negligible where Re u is below minus this.
  [[nodiscard]] double depth() const { return kNegligibleNats; }

  /// Whether G' = G. Then clusters of different sizes come independently, and given one cluster
  /// the others add up to a total with the same law.
  [[nodiscard]] bool splits() const { return true; }
};
// NOLINTEND(*-to-static)

}  // namespace mpmrf::detail
