// The law of the keys' counts, given some of them and the factor on all the means. Messages pass up
// the keys and down again, as in any Markov field on a tree.
#pragma once

#include <span>
#include <vector>

#include "given/skeleton.hpp"
#include "numeric/range.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

/// The events on the edge to a key: at the key above alone, at both, and at this one alone.
template <class T>
struct Flow {
  T lost{};
  T shared{};
  T fresh{};

  [[nodiscard]] T count() const { return shared + fresh; }
};

/// The logarithms of a log-concave sequence, over the counts at which it is not 0.
struct LogSequence {
  Range counts;
  std::vector<double> logs;

  [[nodiscard]] double operator[](Index n) const { return logs[as_size(n - counts.begin)]; }
};

class Messages {
 public:
  /// For counts with no conflict.
  Messages(std::span<const Key> keys, const KeyCounts& counts, double factor, Job& job);

  [[nodiscard]] double log_probability() const { return log_probability_; }
  [[nodiscard]] std::span<const Flow<double>> means() const { return means_; }
  /// The mean number of clusters that hit a key.
  [[nodiscard]] double clusters() const;
  [[nodiscard]] double bytes() const;

  /// For a key, when the one above it has that count; for the root, 0.
  Flow<Index> draw(std::size_t key, Index above, RandomStream& random) const;

 private:
  /// The three parts of a `Flow` are independent Poisson counts.
  struct EdgeLaw {
    LogSequence lost;
    LogSequence shared;  // Times the likelihood of what is given from this key down.
    LogSequence fresh;
    LogSequence below;  // That likelihood, by this key's count.

    [[nodiscard]] auto by_shared(Index above) const;
    [[nodiscard]] auto by_count(Index in_common) const;
  };

  void pass_up(std::span<const Key> keys, std::span<const Range> windows, double factor, Job& job);
  /// Returns the chance of each key's largest count.
  std::vector<double> pass_down(std::span<const Key> keys, Job& job);

  std::vector<EdgeLaw> edges_;
  std::vector<Flow<double>> means_;
  double log_probability_ = 0;
};

}  // namespace mpmrf::detail
