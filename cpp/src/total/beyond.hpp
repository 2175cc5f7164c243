// Points past 2^53 steps, which no method reaches. Only bounds can answer there.
#pragma once

#include "total/distribution.hpp"

namespace mpmrf::detail {

/// Whether x >= 0 is so far above a mean past `kLastPoint` that all of the upper tail underflows.
/// If not, `point_at(x)` may stand in for x. Throws `LimitError` where neither holds, and where the
/// answer would be true but the caller needs the `tail` itself, for a logarithm or a ratio.
bool is_beyond_all(const Distribution& law, double x, bool tail = false);

}  // namespace mpmrf::detail
