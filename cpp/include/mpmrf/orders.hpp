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
/// on one of the two trees. `incomparable` if a mean differs, or if each model has some covariance
/// above the other's. Otherwise `undetermined`.
[[nodiscard]] Order supermodular_order(const Model& model, const Model& other);

/// By the means and the stop-loss curves; never `undetermined`.
///
/// Means within 1e-12 of each other, relative, count as equal. So do premiums within 2e-8,
/// relative, or 1e-90 steps: E[(M - x)+] for x above the mean, and E[(x - M)+] below it. Throws
/// `LimitError` if the tails are too heavy to follow that far.
[[nodiscard]] Order convex_order(const Total& total, const Total& other,
                                 const Options& options = {});

}  // namespace mpmrf
