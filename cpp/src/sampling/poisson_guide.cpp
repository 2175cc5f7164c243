#include "sampling/poisson_guide.hpp"

#include <cmath>

#include "runtime/once.hpp"

namespace mpmrf::detail {
namespace {

/// Walks up a Poisson cdf.
class Quantiles {
 public:
  explicit Quantiles(double mean) : mean_(mean), mass_(std::exp(-mean)), cdf_(mass_) {}

  /// For a u that is no less than the one before. Rounding may leave the cdf just short of 1.
  std::int64_t at(double u) {
    while (cdf_ < u && cdf_ + mass_ > cdf_) {
      mass_ *= mean_ / static_cast<double>(++count_);
      cdf_ += mass_;
    }
    return count_;
  }

 private:
  double mean_;
  double mass_;
  double cdf_;
  std::int64_t count_ = 0;
};

}  // namespace

std::vector<std::uint8_t> PoissonGuide::tabulate() {
  constexpr auto kRanges = static_cast<std::size_t>(kLargestMean * kRangesPerUnit);
  std::vector<std::uint8_t> counts(kRanges << 8, kOpen);
  for (std::size_t range = 0; range < kRanges; ++range) {
    Quantiles lowest(static_cast<double>(range) / kRangesPerUnit);
    Quantiles highest(static_cast<double>(range + 1) / kRangesPerUnit);
    for (std::size_t byte = 0; byte < 255; ++byte) {  // The last holds the whole tail.
      const std::int64_t count = lowest.at(static_cast<double>(byte) / 256);
      if (count != highest.at(static_cast<double>(byte + 1) / 256)) continue;
      counts[(range << 8) | byte] = static_cast<std::uint8_t>(count);
    }
  }
  return counts;
}

PoissonGuide PoissonGuide::shared() {
  return PoissonGuide(once([] { return tabulate(); }).data());
}

std::int64_t PoissonGuide::settle(double mean, std::uint8_t byte, RandomStream& random) {
  return Quantiles(mean).at(to_uniform(byte, random.bits()));
}

}  // namespace mpmrf::detail
