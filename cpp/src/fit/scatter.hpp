// How evenly events fall over the periods. Given their number, Poisson counts put each one in a
// period independently, with a chance p in proportion to its exposure.
#pragma once

#include <array>
#include <span>

#include "fit/columns.hpp"
#include "mpmrf/vertex.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

class Scatter {
 public:
  /// The number of pairs of events that share a period, less what the exposures explain. Its mean
  /// is 0, and for equal exposures the other moments are exact. The usual chi-squared law would
  /// raise false alarms where events are rare.
  struct Pairs {
    double excess;
    double deviation;
    double skewness;
  };

  /// `doubt` is each exposure's variance given the counts, or empty if they are known. The sums of
  /// squares are then expected ones, which keep their mean and vary less.
  static Scatter of_vertex(const Columns& columns, Vertex v, std::span<const double> doubt,
                           Job& job);
  static Scatter of_all(const Columns& columns, std::span<const double> doubt, Job& job);

  /// Variance over mean; NaN with no events or a single count.
  [[nodiscard]] double dispersion() const;
  [[nodiscard]] Pairs pairs() const;

 private:
  explicit Scatter(const Columns::Margin& margin) : margin_(margin) {}

  void add(const Columns& columns, Vertex v, std::span<const double> doubt, Job& job);
  [[nodiscard]] double chances(int power) const;
  [[nodiscard]] double squares() const;

  Columns::Margin margin_;
  double residuals_ = 0;  // Squared.
  double doubt_ = 0;
  double met_ = 0;                  // The exposure of each event's period.
  std::array<double, 5> powers_{};  // Of the exposures, by exponent.
};

}  // namespace mpmrf::detail
