// What multiplies every mean in each period.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace mpmrf::detail {

/// A period's exposure is known or, under a mixing factor, has one of several values. A
/// log-likelihood is then the expected one, up to a constant.
class Exposures {
 public:
  struct Case {
    double exposure;
    double chance;
  };

  /// Of 1 in every period.
  Exposures() = default;
  explicit Exposures(std::span<const double> known) {
    for (const double exposure : known) {
      const Case certain{.exposure = exposure, .chance = 1};
      add(exposure, {&certain, 1});
    }
  }

  /// The next period. Its `cases` may stand for a continuous law, whose `mean` is then exact.
  void add(double mean, std::span<const Case> cases) {
    means_.push_back(mean);
    cases_.insert(cases_.end(), cases.begin(), cases.end());
    starts_.push_back(cases_.size());
  }

  [[nodiscard]] bool are_one() const { return means_.empty(); }
  [[nodiscard]] double mean(std::size_t period) const { return are_one() ? 1 : means_[period]; }
  [[nodiscard]] std::span<const Case> cases(std::size_t period) const {
    if (are_one()) return {&kOne, 1};
    return std::span(cases_).subspan(starts_[period], starts_[period + 1] - starts_[period]);
  }
  [[nodiscard]] std::size_t all_cases() const { return cases_.size(); }

 private:
  static constexpr Case kOne{.exposure = 1, .chance = 1};

  std::vector<double> means_;
  std::vector<Case> cases_;
  std::vector<std::size_t> starts_ = {0};
};

}  // namespace mpmrf::detail
