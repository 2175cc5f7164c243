// The first two moments of the total, and each vertex's part in them (Theorem 5), in O(d).
#pragma once

#include <span>
#include <vector>

#include "clusters/layout.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// By position: the mean of each vertex's part of the total, and its covariance with the total. `b`
/// is the variance of the mixing factor.
std::vector<double> means(const Layout& layout, std::span<const Moments> marks);
std::vector<double> covariances(const Layout& layout, std::span<const Moments> marks, double b,
                                Job& job);

struct Spread {
  double mean;
  double variance;
};

Spread spread_of(const Layout& layout, std::span<const Moments> marks, double b, Job& job);

}  // namespace mpmrf::detail
