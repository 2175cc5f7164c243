// The one rule for an approximation that has no error estimate of its own: take ever finer levels
// until two in a row agree.
#pragma once

#include <optional>
#include <utility>

namespace mpmrf::detail {

template <class Result>
struct Level {
  Result result;
  double figure;         ///< What is compared with the level before,
  double allowed;        ///< and by how much the two may differ.
  bool final = false;    ///< Exact, or so fine that it needs no comparison.
  bool resolved = true;  ///< Fine enough that an agreement would be no accident.
  /// Where the figure may move as well as err: the range in which the next one is expected.
  double least = figure;
  double most = figure;
};

/// Calls next(coarse), first with null, and returns the last level. `next` throws if it has no
/// finer one.
template <class Result, class Next>
Level<Result> refine(const Next& next) {
  for (std::optional<Level<Result>> coarse;;) {
    Level<Result> fine = next(coarse ? &*coarse : nullptr);
    if (fine.final || (coarse && fine.resolved && fine.figure >= coarse->least - fine.allowed &&
                       fine.figure <= coarse->most + fine.allowed))
      return fine;
    coarse.emplace(std::move(fine));
  }
}

}  // namespace mpmrf::detail
