// Poisson draws by inversion, where every draw has another mean.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "sampling/random.hpp"

namespace mpmrf::detail {

/// The count rises with the mean and with the uniform. So a narrow range of means and the uniform's
/// leading byte settle it whenever it is the same at the two extremes.
class PoissonGuide {
 public:
  static constexpr std::uint8_t kOpen = 255;
  /// Every mean must be below this.
  static constexpr double kLargestMean = 32;

  /// A view of the one table, of a quarter of a megabyte, which is made when first needed.
  static PoissonGuide shared();

  /// The count, or `kOpen`.
  [[nodiscard]] std::uint8_t look_up(double mean, std::uint8_t byte) const {
    const auto range = static_cast<std::int32_t>(mean * kRangesPerUnit);
    return counts_[(static_cast<std::size_t>(range) << 8) | byte];
  }

  /// The count where `look_up` left it open.
  static std::int64_t settle(double mean, std::uint8_t byte, RandomStream& random);

 private:
  static constexpr double kRangesPerUnit = 32;

  explicit PoissonGuide(const std::uint8_t* counts) : counts_(counts) {}

  static std::vector<std::uint8_t> tabulate();

  const std::uint8_t* counts_;
};

}  // namespace mpmrf::detail
