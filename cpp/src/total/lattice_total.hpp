// The total on its lattice, for severities with or without an end.
//
// Below a horizon, nothing changes if every loss above it is cut down to it. The mean of what is
// cut off is known, and that is all that a stop-loss premium or a share needs of it.
#pragma once

#include "clusters/contraction.hpp"
#include "clusters/marks.hpp"
#include "clusters/moments.hpp"
#include "law/method_choice.hpp"
#include "law/plateaus.hpp"

namespace mpmrf::detail {

/// The law with the losses cut at one horizon.
struct Horizon {
  Horizon(std::unique_ptr<Exponent> cut, ClusterCount count, double mean, double deviation)
      : exponent(std::move(cut)), law({*exponent, count, mean, deviation}) {}

  std::unique_ptr<Exponent> exponent;
  MethodChoice law;
  std::vector<double> excess;  ///< The mean that each mark has lost.
  double total_excess = 0;
  /// From here on, the logarithm of a tail may depend on losses too faint to have been followed.
  Index faint = kLastPoint;
};

struct Reading {
  Extended value;
  /// Where it came from; both last until the next reading. A value of 0 may have no method.
  Method* method;
  Horizon* horizon;
};

/// Only the constant members are safe to use from several threads.
class LatticeTotal {
 public:
  LatticeTotal(const Model& model, std::span<const Severity> severities, Job& job);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const Marks& marks() const { return marks_; }
  [[nodiscard]] const ClusterCount& count() const { return count_; }

  /// The total is `span()` of the marks' steps times a whole number k, the points of this lattice.
  [[nodiscard]] Index span() const { return span_; }
  [[nodiscard]] double step() const { return marks_.step() * as_real(span_); }

  /// In the marks' steps.
  [[nodiscard]] const Spread& spread() const { return spread_; }

  /// The pmf at k, k + 1, ..., as `read` gives it.
  void pmf_from(Index k, std::span<double> out, Job& job);

  /// Where to start the search for the point at which a tail is `p` <= 1/2, and the first stride.
  /// Points on the way should be cheap, given that the point itself will be needed.
  Guess guess(Quantity side, double p, Job& job);

  /// At a point k >= 0. Throws `LimitError` if no method meets the demand, except that the pmf in a
  /// valley may have only an absolute error.
  Reading read(Quantity quantity, Index k, const Demand& demand, Job& job);

  /// The cdf or the sf as `read` gives it, but monotone unless the demand has a `versus`.
  Extended tail(Quantity side, Index k, const Demand& demand, Job& job);

  /// The last value at risk that was found, since the measures at one level all need it.
  struct {
    double level = 0;
    Index point = 0;
  } recent;

  /// The rate of clusters of one size, in the marks' steps.
  double cluster_rate(Index size, Job& job);

 private:
  /// The rates of the losses above a power of two: of all events, and of those that start clusters.
  /// Each mark counts for at least one event, since its share per event matters.
  struct Large {
    double events = 0;
    double clusters = 0;
    double losses = 0;  ///< As `events`, at their true rates.
  };

  [[nodiscard]] bool has_horizons() const;
  const std::vector<Large>& large_losses(Job& job);
  [[nodiscard]] bool is_likely_exceeded(Index point, double p) const;
  std::optional<Reading> read_with_rare_losses_cut(Quantity quantity, Index k, const Demand& demand,
                                                   Job& job);
  std::optional<Reading> read_below(Index at, Quantity quantity, Index k, Demand demand, Job& job);
  [[nodiscard]] Index horizon_above(Index k, int bits) const;
  Horizon& horizon(Index at, Job& job);
  Horizon& uncut(Job& job);

  Marks marks_;
  Layout layout_;
  Contraction plan_;
  ClusterCount count_;
  Index span_;
  Spread spread_;
  std::vector<Large> large_;
  std::map<Index, std::unique_ptr<Horizon>> horizons_;
  Plateaus cdf_plateaus_{Quantity::cdf};
  Plateaus sf_plateaus_{Quantity::sf};
  Horizon* uncut_ = nullptr;  // The only one, if the severities are never cut.
};

}  // namespace mpmrf::detail
