// The law of an amount by period, as sampled periods show it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "mpmrf/options.hpp"
#include "mpmrf/reinsurance.hpp"

namespace mpmrf {

namespace detail {
struct Sampled;
}

/// How far the figures of an `Estimate` would scatter from seed to seed. That of a VaR also allows
/// for a jump to an atom nearby.
struct StandardErrors {
  double value_at_risk = 0;
  double tail_value_at_risk = 0;
  double mean = 0;
};

/// Its members mean what those of `Total` do. It may be used from several threads at once. A level
/// that too few periods reach throws `LimitError`.
class Estimate {
 public:
  explicit Estimate(std::shared_ptr<const detail::Sampled> sample) : sample_(std::move(sample)) {}

  /// The number of periods.
  [[nodiscard]] std::size_t size() const noexcept;

  [[nodiscard]] double mean() const;
  [[nodiscard]] double std() const;
  [[nodiscard]] double sf(double x) const;
  [[nodiscard]] std::vector<double> sf(std::span<const double> x) const;
  [[nodiscard]] double value_at_risk(double level) const;
  [[nodiscard]] double tail_value_at_risk(double level) const;
  [[nodiscard]] double price(const Distortion& distortion) const;
  [[nodiscard]] StandardErrors standard_error(double level) const;

  /// By site. They draw the periods that count again.
  [[nodiscard]] std::vector<double> mean_contributions(const Options& options = {}) const;
  [[nodiscard]] std::vector<double> tvar_contributions(double level,
                                                       const Options& options = {}) const;

 private:
  std::shared_ptr<const detail::Sampled> sample_;
};

}  // namespace mpmrf
