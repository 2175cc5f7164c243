// Random numbers that are a function of a seed, a row and a vertex, and of nothing else.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "mpmrf/vertex.hpp"

namespace mpmrf::detail {

using RandomBlock = std::array<std::uint32_t, 4>;

/// Philox4x32-10, of Salmon, Moraes, Dror and Shaw (2011).
constexpr RandomBlock philox(RandomBlock block, std::uint64_t key) {
  auto key_low = static_cast<std::uint32_t>(key);
  auto key_high = static_cast<std::uint32_t>(key >> 32);
  for (int round = 0; round < 10; ++round) {
    const std::uint64_t first = std::uint64_t{0xD2511F53} * block[0];
    const std::uint64_t second = std::uint64_t{0xCD9E8D57} * block[2];
    block = {static_cast<std::uint32_t>(second >> 32) ^ block[1] ^ key_low,
             static_cast<std::uint32_t>(second),
             static_cast<std::uint32_t>(first >> 32) ^ block[3] ^ key_high,
             static_cast<std::uint32_t>(first)};
    key_low += 0x9E3779B9;
    key_high += 0xBB67AE85;
  }
  return block;
}

/// Block 0 of each position is kept for `leading_bytes`, and the others for a `RandomStream`.
constexpr RandomBlock counter(std::uint64_t position, Vertex vertex, std::uint32_t block) {
  return {static_cast<std::uint32_t>(position), static_cast<std::uint32_t>(position >> 32),
          static_cast<std::uint32_t>(vertex), block};
}

inline constexpr std::size_t kRowsPerBlock = sizeof(RandomBlock);

/// One byte for each of the rows from `kRowsPerBlock * group`. Most draws need no more than that.
inline void leading_bytes(std::uint64_t seed, std::uint64_t group, Vertex vertex,
                          std::uint8_t* bytes) {
  for (const std::uint32_t word : philox(counter(group, vertex, 0), seed)) {
    for (int shift = 0; shift < 32; shift += 8) *bytes++ = static_cast<std::uint8_t>(word >> shift);
  }
}

/// The leading bytes of a batch of rows, a vertex at a time.
class LeadingBytes {
 public:
  LeadingBytes(std::uint64_t seed, std::uint64_t first_row, std::size_t rows)
      : seed_(seed),
        first_row_(first_row),
        groups_(((first_row % kRowsPerBlock) + rows + kRowsPerBlock - 1) / kRowsPerBlock),
        bytes_(groups_ * kRowsPerBlock) {}

  /// They last until the next call.
  const std::uint8_t* draw(Vertex vertex) {
    const std::uint64_t seed = seed_;  // A store to a byte would make the compiler read them again.
    const std::uint64_t first_group = first_row_ / kRowsPerBlock;
    const std::size_t groups = groups_;
    std::uint8_t* bytes = bytes_.data();
    for (std::size_t i = 0; i < groups; ++i) {
      leading_bytes(seed, first_group + i, vertex, bytes + (i * kRowsPerBlock));
    }
    return bytes + (first_row_ % kRowsPerBlock);
  }

 private:
  std::uint64_t seed_;
  std::uint64_t first_row_;
  std::size_t groups_;
  std::vector<std::uint8_t> bytes_;
};

/// The leading bits as a fraction, exactly, and strictly between 0 and 1.
constexpr double to_uniform(std::uint64_t bits) {
  return static_cast<double>(static_cast<std::int64_t>((bits >> 11) | 1)) * 0x1p-53;
}

/// With a leading byte that was drawn before.
constexpr double to_uniform(std::uint8_t byte, std::uint64_t bits) {
  return to_uniform((std::uint64_t{byte} << 56) | (bits >> 8));
}

inline constexpr Vertex kLossDraws = -2;

/// The random numbers of one vertex in one row, 2^33 - 2 of them. A draw that belongs to no vertex
/// takes a negative one: `kNone` for the mixing factor, and `kLossDraws` - v for the losses at v.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t row, Vertex vertex,
               std::uint32_t skipped_blocks = 0)
      : seed_(seed), counter_(counter(row, vertex, skipped_blocks)) {}

  RandomBlock block() {
    ++counter_[3];
    return philox(counter_, seed_);
  }

  std::uint64_t bits() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    const RandomBlock words = block();
    spare_ = (std::uint64_t{words[3]} << 32) | words[2];
    return (std::uint64_t{words[1]} << 32) | words[0];
  }

  double uniform() { return to_uniform(bits()); }

  /// Uniform on 0, ..., bound - 1.
  std::uint64_t below(std::uint64_t bound) {
    const std::uint64_t end = std::numeric_limits<std::uint64_t>::max() / bound * bound;
    std::uint64_t value = bits();
    while (value >= end) value = bits();
    return value % bound;
  }

 private:
  std::uint64_t seed_;
  RandomBlock counter_;
  std::uint64_t spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace mpmrf::detail
