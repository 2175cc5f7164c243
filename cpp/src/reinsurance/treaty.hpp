// What a period's occurrences, of the sizes y, add up to under reinsurance:
//
//     sum of plain(y)  +  payout(sum of pooled(y)).
//
// `pooled` is the one layer that has aggregate terms, and `plain` is flat within it. Each pooled
// amount is scaled alike, and each vertex takes its part of an occurrence in proportion to its
// loss.
#pragma once

#include <string>

#include "mpmrf/reinsurance.hpp"
#include "occurrences/sizes.hpp"

namespace mpmrf::detail {

/// For messages, such as "10 xs 20".
std::string name_of(const Layer& layer);
/// The loss from which a layer pays no more.
double top_of(const Layer& layer);

/// Whether the layers all measure a loss alike: on the same sites and perils, and per site or not.
bool on_one_basis(std::span<const Layer> layers);
/// The part that each layer takes of the first amount that `lowest` pays on; 0 on another basis.
std::vector<double> stack_at(const Layer& lowest, std::span<const Layer> layers);
/// Throws `std::invalid_argument` if layers on one basis would take more than all of a loss.
void check_overlaps(std::span<const Layer> layers);

/// By default, the gross total.
struct Treaty {
  /// Both throw `std::invalid_argument` for layers that cannot be applied together.
  static Treaty ceded(std::span<const Layer> layers);
  static Treaty net(std::span<const Layer> layers);

  [[nodiscard]] bool pools() const { return limit > 0; }
  [[nodiscard]] double pooled(double y) const { return std::clamp(y - attachment, 0.0, limit); }
  /// pooled(y) / y, and its limit at 0.
  [[nodiscard]] double pooled_ratio(double y) const {
    return y > 0 ? pooled(y) / y : static_cast<double>(pools() && attachment == 0);
  }

  /// The total of a period with one occurrence, and its slope for the largest.
  [[nodiscard]] double alone(double y) const { return plain(y) + payout(pooled(y)); }
  [[nodiscard]] double last_slope() const {
    return plain.last().slope + (std::isinf(limit) ? payout.last().slope : 0);
  }
  [[nodiscard]] Weights::Amounts amounts() const {
    return {plain, Polyline().plus(1, attachment, attachment + limit), last_slope()};
  }
  /// 0, and the sizes at which `plain` or `pooled` bends, in order.
  [[nodiscard]] std::vector<double> knots() const;

  Polyline plain{1};
  double attachment = 0;
  double limit = 0;
  Polyline payout;
};

}  // namespace mpmrf::detail
