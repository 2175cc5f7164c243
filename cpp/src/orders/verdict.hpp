// An order, from what speaks against each direction.
#pragma once

#include "mpmrf/orders.hpp"

namespace mpmrf::detail {

constexpr Order verdict(bool above_somewhere, bool below_somewhere) {
  if (above_somewhere) return below_somewhere ? Order::incomparable : Order::greater;
  return below_somewhere ? Order::less : Order::equal;
}

}  // namespace mpmrf::detail
