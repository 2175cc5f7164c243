// Keeps a computed tail monotone where the true one is flatter than the methods' noise.
//
// Each point k is held between the values at k - b and k + b, where b is its lowest bit. These are
// its neighbours among the multiples of 2b, which are in order for the same reason. The true tail
// is monotone, so no error grows, and the result depends on the point alone.
#pragma once

#include <functional>
#include <optional>
#include <unordered_map>

#include "law/method.hpp"

namespace mpmrf::detail {

class Plateaus {
 public:
  /// A tail before this correction, and the method that gave it, if any.
  struct Raw {
    Extended value;
    Method* method;
  };
  using Read = std::function<Raw(Index, const Demand&)>;

  explicit Plateaus(Quantity tail) : tail_(tail) {}

  /// Whether the values beside k may be so near that noise could reverse their order.
  static bool is_flat(const Raw& raw, Index k, Job& job);

  /// The corrected value at a point that is flat.
  Extended level(Extended value, Index k, const Read& read, Job& job);

 private:
  std::optional<Extended> neighbour(Index k, Extended value, const Read& read, Job& job);

  Quantity tail_;
  std::unordered_map<Index, std::optional<Extended>> known_;  // None for a point that was refused,
  std::size_t max_memory_ = 0;                                // under this limit.
};

}  // namespace mpmrf::detail
