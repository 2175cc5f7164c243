// Binomial and Poisson counts add up, so a large one is a count with a round parameter plus a small
// one. Few tables then serve all rows, whatever their factors.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/thinning.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

/// One law, laid out for inversion. It takes only the four operations, which round alike anywhere.
class CdfTable {
 public:
  void set_binomial(std::size_t trials, const Thinning& edge);
  void set_poisson(std::size_t mean);

  /// For the uniform with these `leading` bits. They seldom leave it open, and only then are more
  /// drawn.
  [[nodiscard]] std::size_t draw(std::uint16_t leading, RandomStream& random) const {
    constexpr double kUnit = 0x1p-16;
    std::size_t i = guide_[leading >> 8];
    const double least = leading * kUnit;
    i += cdf_[i] < least ? 1 : 0;  // The first step is too common for a branch.
    while (cdf_[i] < least) ++i;
    return first_ + (cdf_[i] < least + kUnit ? settle(i, leading, random) : i);
  }

 private:
  template <class Ratio>
  void set(std::size_t mode, const Ratio& ratio);
  std::size_t settle(std::size_t i, std::uint16_t leading, RandomStream& random) const;

  std::size_t first_ = 0;
  std::vector<double> cdf_;                 // From `first_` on. The last is 1.
  std::array<std::uint16_t, 256> guide_{};  // Where the uniforms with each leading byte start.
};

class RoundCounts {
 public:
  /// The round numbers of trials and the round means are multiples of these, below `kEnd`.
  static constexpr std::size_t kTrials = 64;
  static constexpr std::size_t kMean = 16;
  static constexpr std::size_t kEnd = 2048;

  RoundCounts();

  void start(const Thinning& edge) {
    edge_ = edge;
    ready_ = 0;
  }

  /// A binomial count of `trials` times `kTrials`, plus a Poisson one of `means` times `kMean`.
  /// Each takes half of the `leading` bits.
  std::size_t draw(std::size_t trials, std::size_t means, std::uint32_t leading,
                   RandomStream& random) {
    if (((ready_ >> trials) & 1U) == 0) {
      binomials_[trials].set_binomial(trials * kTrials, edge_);
      ready_ |= std::uint64_t{1} << trials;
    }
    const std::size_t inherited =
        binomials_[trials].draw(static_cast<std::uint16_t>(leading), random);
    return inherited + poissons_[means].draw(static_cast<std::uint16_t>(leading >> 16), random);
  }

 private:
  std::span<const CdfTable> poissons_;  // Shared by all.
  std::vector<CdfTable> binomials_;     // Each is made when the edge first needs it.
  std::uint64_t ready_ = 0;
  Thinning edge_{};
};

}  // namespace mpmrf::detail
