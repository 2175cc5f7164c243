// Which of two models is the more dependent, and which of two totals the more variable.
#pragma once

#include <cstdint>

#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/total.hpp"

namespace mpmrf {

/// How the first of two laws stands to the second.
enum class Order : std::uint8_t {
  less,
  greater,
  equal,
  incomparable,  ///< Neither is below the other.
  undetermined,  ///< Nothing that the library knows decides it.
};

/// For two models of one size, on any two trees, in O(d log d).
///
/// `equal` if the laws are the same. `less` or `greater` by Theorem 6, if both laws can be written
/// on one of the two trees. `incomparable` if a mean or the mixing differs, or if each model has
/// some covariance above the other's. Otherwise `undetermined`.
[[nodiscard]] Order supermodular_order(const Model& model, const Model& other);
[[nodiscard]] Order supermodular_order_with(const Model& model, const Model& other,
                                            const Options& options);

/// By the means and the stop-loss curves: E[(M - x)+] above the mean, and E[(x - M)+] below it.
///
/// Means within 1e-12 and premiums within 2e-8, relative, count as equal. The curves are followed
/// to a tail probability of 1e-100 for counts, and of 1e-30 for losses. If a severity has no limit,
/// both tolerances are 2e-6 and the depth is 1e-4, which can show only that the totals are
/// `incomparable`; otherwise they are then `undetermined`, as they are if both means are infinite.
/// With no step, or under layers, they are `undetermined` unless their means differ.
[[nodiscard]] Order convex_order(const Total& total, const Total& other,
                                 const Options& options = {});

}  // namespace mpmrf
