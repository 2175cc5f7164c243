// Chooses among weighted items in constant time, by Walker's aliases.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "sampling/random.hpp"

namespace mpmrf::detail {

class Chooser {
 public:
  Chooser() = default;
  explicit Chooser(std::span<const double> weights)
      : sum_(std::accumulate(weights.begin(), weights.end(), 0.0)) {
    for (Vertex item = 0; const double weight : weights) {
      if (weight > 0) slots_.push_back({weight / sum_, item, item});
      ++item;
    }
    std::vector<Slot*> light;
    std::vector<Slot*> heavy;
    for (Slot& slot : slots_) {
      slot.chance *= static_cast<double>(slots_.size());
      (slot.chance < 1 ? light : heavy).push_back(&slot);
    }
    while (!light.empty() && !heavy.empty()) {
      Slot* const giver = heavy.back();
      light.back()->other = giver->own;
      giver->chance -= 1 - light.back()->chance;
      light.pop_back();
      if (giver->chance >= 1) continue;
      heavy.pop_back();
      light.push_back(giver);
    }
  }

  [[nodiscard]] double sum() const { return sum_; }

  /// The sum must not be 0.
  Vertex operator()(RandomStream& random) const {
    if (slots_.size() == 1) return slots_[0].own;
    const double place = random.uniform() * static_cast<double>(slots_.size());
    const auto whole = static_cast<Vertex>(place);
    const Slot& slot = slots_[whole];
    return place - whole < slot.chance ? slot.own : slot.other;
  }

 private:
  struct Slot {
    double chance;
    Vertex own;
    Vertex other;
  };
  double sum_ = 0;
  std::vector<Slot> slots_;
};

}  // namespace mpmrf::detail
