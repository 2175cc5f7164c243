// What a period's occurrences, of the sizes y, add up to under reinsurance:
//
//     sum of plain(y)  +  payout(sum of pooled(y)).
//
// `pooled` is the layer that has aggregate terms, if there is one. Each of its amounts is scaled
// alike, and each vertex takes its part of an occurrence in proportion to its loss there.
#pragma once

#include "numeric/polyline.hpp"

namespace mpmrf::detail {

/// By default, the gross total.
struct Treaty {
  Polyline plain{1};
  Polyline pooled;
  Polyline payout;
};

}  // namespace mpmrf::detail
