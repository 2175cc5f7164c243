// The law of the keys' counts given some of them: a mixture over the nodes of the integral over the
// factor, which is one node if there is no mixing.
#pragma once

#include <vector>

#include "given/messages.hpp"

namespace mpmrf::detail {

class KeyLaw {
 public:
  /// For counts with no conflict.
  KeyLaw(const Skeleton& skeleton, const KeyCounts& counts, double mixing, Job& job);

  [[nodiscard]] double log_probability() const { return log_probability_; }
  [[nodiscard]] Flow<double> mean(std::size_t key) const;
  const Messages& draw_node(RandomStream& random) const;

  /// Given the number of clusters that hit a key, the factor is gamma again, whatever the node.
  struct Factor {
    double mean;
    double mixing;
  };
  [[nodiscard]] Factor factor(double clusters) const;
  [[nodiscard]] bool mixed() const { return variance_ > 0; }

 private:
  void integrate(std::span<const Key> keys, const KeyCounts& counts, Job& job);

  double variance_;  // Of the factor, before anything is given.
  double rate_;
  std::vector<Messages> nodes_;
  std::vector<double> weights_;
  double log_probability_ = 0;
};

/// What a `Given` holds.
struct Condition {
  Model model;
  Skeleton skeleton;
  KeyCounts counts;
  KeyLaw law;
};

}  // namespace mpmrf::detail
