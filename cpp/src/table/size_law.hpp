// The law of an event's size, where that is not fixed: beta, gamma, or a multiple of a histogram.
#pragma once

#include <optional>
#include <span>

#include "mpmrf/event_table.hpp"
#include "numeric/transform.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

/// A law's or a rate's parts on either side of a size y.
struct Split {
  double above = 0;
  double excess = 0;      ///< The mean of (Y - y)+.
  double mean_below = 0;  ///< Those of Y and of its square, where it is at most y.
  double square_below = 0;

  void add(const Split& other, double factor) {
    above += factor * other.above;
    excess += factor * other.excess;
    mean_below += factor * other.mean_below;
    square_below += factor * other.square_below;
  }
};

/// A histogram, with its split at each of its values.
struct Multiplier {
  explicit Multiplier(Histogram given);

  Histogram law;
  std::vector<Split> splits;
};

class SizeLaw {
 public:
  /// Beta up to `most`, or gamma if that is infinite. None if no beta has this deviation.
  static std::optional<SizeLaw> with_moments(double mean, double deviation, double most);
  /// The multiplier must outlive this.
  SizeLaw(const Multiplier& multiplier, double scale);

  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double square() const { return square_; }
  /// The law is negligible outside these.
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }

  [[nodiscard]] Split at(double y) const;

  /// Up to this size, the density is smooth over any cell that has this width in log y.
  [[nodiscard]] double smooth_below(double width) const;
  /// The density at such sizes, which come with their logarithms, in multiples of `kNodes`.
  void densities(std::span<const double> y, const double* log_y, double* out) const;

  /// E[e^{s Y}] - 1, which may be infinite. A beta law has it only for a real s of at least 0.
  [[nodiscard]] Complex exponential(Complex s) const;
  [[nodiscard]] double draw(RandomStream& random) const;
  /// Given that it is above `low` and at most `high`, which has this chance.
  [[nodiscard]] double draw_between(double low, double high, double chance,
                                    RandomStream& random) const;

  [[nodiscard]] bool is_histogram() const { return multiplier_ != nullptr; }
  /// For a histogram, the size that is exceeded with the probability u.
  [[nodiscard]] double isf(double u) const;

 private:
  SizeLaw() = default;
  [[nodiscard]] bool is_beta() const { return b_ > 0; }

  // Y / scale follows the multiplier; or else Beta(a, b), or Gamma(a) where b is 0.
  const Multiplier* multiplier_ = nullptr;
  double scale_ = 0;
  double a_ = 0;
  double b_ = 0;
  double log_front_ = 0;  // Of the `front` of its tails, at the mean.
  double log_factor_ =
      0;  // The density's, on y^(a - 1) times (1 - y / scale)^(b - 1) or e^(-y / scale).
  double mean_ = 0;
  double square_ = 0;
  double least_ = 0;
  double most_ = 0;
};

}  // namespace mpmrf::detail
