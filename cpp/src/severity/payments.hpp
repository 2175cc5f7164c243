// What observed claims cost, put in order.
#pragma once

#include <utility>
#include <vector>

#include "runtime/job.hpp"

namespace mpmrf::detail {

/// An amount above 0, and its weight.
using Payment = std::pair<double, double>;

/// As `std::sort` would, but in a few passes unless the amounts crowd together.
void sort_payments(std::vector<Payment>& payments, Job& job);

}  // namespace mpmrf::detail
