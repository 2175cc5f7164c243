// One event's loss Y, in lattice steps, as the total's methods need it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// A pmf on 0, 1, 2, ... whose last entry is not 0.
using Mark = std::vector<double>;

/// E[Y] and E[Y^2]. Either may be infinite.
struct Moments {
  double mean;
  double square;
};

Moments moments_of(const Mark& mark);

/// Safe to use from several threads.
class Loss {
 public:
  Loss() = default;
  Loss(const Loss&) = delete;
  Loss& operator=(const Loss&) = delete;
  virtual ~Loss() = default;

  /// No loss exceeds this; `kLastPoint` if there is no such number.
  [[nodiscard]] virtual Index top() const = 0;
  /// Whether the top is a true bound, and not just where the tail becomes too faint to follow.
  [[nodiscard]] virtual bool limited() const = 0;
  /// Whether the pmf in memory is all of the law.
  [[nodiscard]] virtual bool tabulated() const = 0;
  /// Every loss is a multiple of this.
  [[nodiscard]] virtual Index divisor() const = 0;
  [[nodiscard]] virtual Moments moments() const = 0;

  /// P(Y = k) and P(Y > k), for whole k >= 0.
  [[nodiscard]] virtual std::vector<double> pmf(std::span<const double> k, Job& job) const = 0;
  [[nodiscard]] virtual std::vector<double> sf(std::span<const double> k, Job& job) const = 0;

  /// The pmf of min(Y, horizon), and the mean of what that leaves out.
  [[nodiscard]] virtual Mark capped(Index horizon, Job& job) const = 0;
  [[nodiscard]] virtual double excess(Index horizon, Job& job) const = 0;

  /// A horizon that does not change E[z^Y] for |z| = e^growth; none if that is infinite.
  [[nodiscard]] virtual std::optional<Index> horizon_for(double growth, Job& job) const = 0;
};

/// A loss whose whole pmf is in memory.
class TabulatedLoss final : public Loss {
 public:
  /// `pmf` may end in zeros.
  TabulatedLoss(std::vector<double> pmf, Job& job);

  [[nodiscard]] Index top() const override { return std::ssize(pmf_) - 1; }
  [[nodiscard]] bool limited() const override { return true; }
  [[nodiscard]] bool tabulated() const override { return true; }
  [[nodiscard]] Index divisor() const override { return divisor_; }
  [[nodiscard]] Moments moments() const override { return moments_; }
  [[nodiscard]] std::vector<double> pmf(std::span<const double> k, Job& job) const override;
  [[nodiscard]] std::vector<double> sf(std::span<const double> k, Job& job) const override;
  [[nodiscard]] Mark capped(Index horizon, Job& job) const override;
  [[nodiscard]] double excess(Index horizon, Job& job) const override;
  [[nodiscard]] std::optional<Index> horizon_for(double /*growth*/, Job& /*job*/) const override {
    return top();
  }

 private:
  Mark pmf_;
  std::vector<double> sf_;
  Index divisor_ = 0;
  Moments moments_{};
};

/// The pmf of min(Y, sf.size()), from P(Y > k) for each k below that.
Mark pmf_from_survival(std::span<const double> sf, Job& job);

}  // namespace mpmrf::detail
