// Which large occurrences are drawn more often, and by how much.
//
// The rungs are sizes of leads, and each has a height. An occurrence's favour is the sum, over its
// leads, of the heights of all rungs below the lead. There are two sets of heights.
#pragma once

#include <bit>

#include "sampling/chooser.hpp"
#include "sampling/stream.hpp"

namespace mpmrf::detail {

class Ladder {
 public:
  struct Favours {
    double rare = 0;  ///< For single large occurrences. Its sum over a period has the mean 1.
    double bulk = 0;  ///< In proportion to size, for periods that are large through many.
  };

  /// For a tail of this probability. It sets the steering's rungs.
  Ladder(Steering& steering, double tail, Job& job);

  [[nodiscard]] bool empty() const { return sizes_.empty(); }
  /// Each chooses the rung of an occurrence that is drawn in proportion to its favour. Its sum is
  /// the mean of a period's favours.
  [[nodiscard]] const Chooser& rare() const { return rare_; }
  [[nodiscard]] const Chooser& bulk() const { return bulk_; }
  /// Roughly, the lead that comes once in as many periods as the tail does.
  [[nodiscard]] double lead_of_tail() const { return lead_of_tail_; }

  [[nodiscard]] Favours favours(const Occurrence& occurrence) const {
    Favours sum;
    for (const double lead : occurrence.leads) {
      const std::int64_t last = std::ssize(by_cell_) - 1;
      const Favours& own = by_cell_[std::clamp<std::int64_t>(cell_below(lead) - offset_, 0, last)];
      sum.rare += own.rare;
      sum.bulk += own.bulk;
    }
    return sum;
  }

 private:
  /// Rungs lie on a grid of eight sizes to the octave, which the leading bits of a number count.
  static constexpr int kFineBits = 49;
  static double size_of(std::int64_t cell) { return std::bit_cast<double>(cell << kFineBits); }
  static std::int64_t cell_below(double x) {
    return (std::bit_cast<std::int64_t>(x) - 1) >> kFineBits;
  }

  void climb(const Steering& steering, double tail, Job& job);

  std::vector<double> sizes_;
  std::vector<double> rates_;
  double lead_of_tail_ = 0;
  Chooser rare_;
  Chooser bulk_;
  std::int64_t offset_ = 0;
  std::vector<Favours> by_cell_{1};
};

}  // namespace mpmrf::detail
