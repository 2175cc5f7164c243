// The edges of a mixed model, over a batch of rows. Each row has its own factor, so no table can
// hold a whole transition: the inherited and the fresh events are drawn apart.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/links.hpp"
#include "sampling/poisson_guide.hpp"
#include "sampling/random.hpp"
#include "sampling/transition_table.hpp"
#include "sampling/variates.hpp"

namespace mpmrf::detail {

template <class Count>
class MixedRows {
 public:
  MixedRows(double mixing, std::uint64_t seed, std::uint64_t first_row, std::size_t rows)
      : seed_(seed),
        first_row_(first_row),
        factors_(rows),
        zeros_(rows),
        inherited_bytes_(seed, first_row, rows),
        fresh_bytes_(seed, first_row, rows),
        inherited_(rows),
        fresh_(rows),
        open_(rows) {
    for (std::size_t r = 0; r < rows; ++r) {
      RandomStream random(seed, first_row + r, kNone);
      factors_[r] = draw_factor(mixing, random);
    }
  }

  void draw(const Link& link, const Count* parent, Count* child) {
    if (link.parent == link.vertex) parent = zeros_.data();
    const std::uint8_t* inherited_bytes = inherited_bytes_.draw(link.vertex);
    const std::uint8_t* fresh_bytes = fresh_bytes_.draw(-2 - link.vertex);
    const auto [theta, lost, rate] = link.thinning;
    const bool guided = look_up_inherited(link.thinning, parent, inherited_bytes);
    look_up_fresh(rate, fresh_bytes);

    for (const std::uint32_t r : add_settled(child)) {
      RandomStream random(seed_, first_row_ + r, link.vertex);
      std::int64_t count = inherited_[r];
      if (parent[r] > kMostTabled) {
        count = draw_binomial(parent[r], theta, lost, random);
      } else if (const std::uint64_t bits = random.bits(); inherited_[r] == kOpen) {
        // The bits are spent either way, or the size of the batch would change the next ones.
        const std::uint8_t byte = inherited_bytes[r];
        count = table_.search(parent[r], to_uniform(byte, bits),
                              guided ? table_.at_least(parent[r], byte) : 0);
      }
      count += fresh_[r] != kOpen
                   ? fresh_[r]
                   : PoissonGuide::settle(rate * factors_[r], fresh_bytes[r], random);
      child[r] = static_cast<Count>(count);
    }
  }

 private:
  static constexpr std::uint8_t kOpen = TransitionTable::kOpen;
  static_assert(kOpen == PoissonGuide::kOpen);
  static constexpr Count kMostTabled = 200;

  /// Whether the rows were enough to repay the table's guide. If not, all are left open.
  bool look_up_inherited(const Thinning& edge, const Count* parent, const std::uint8_t* bytes) {
    const std::size_t rows = factors_.size();
    Count largest = 0;
    for (std::size_t r = 0; r < rows; ++r) {
      largest = std::max(largest, parent[r] > kMostTabled ? Count{0} : parent[r]);
    }
    const auto most = static_cast<std::size_t>(largest);
    table_.prepare({.theta = edge.theta, .lost = edge.lost, .fresh = 0}, most);
    if (!TransitionTable::guide_repays(rows, most)) {
      std::ranges::fill(inherited_, kOpen);
      return false;
    }
    const std::uint8_t* guide = table_.guide(most);
    std::uint8_t* inherited = inherited_.data();
    for (std::size_t r = 0; r < rows; ++r) {
      const auto trials = static_cast<std::size_t>(parent[r]);
      inherited[r] = trials > most ? kOpen : guide[(trials << 8) | bytes[r]];
    }
    return true;
  }

  void look_up_fresh(double rate, const std::uint8_t* bytes) {
    const PoissonGuide guide = PoissonGuide::shared();
    std::uint8_t* fresh = fresh_.data();
    for (std::size_t r = 0; const double factor : factors_) {
      fresh[r] = guide.look_up(rate * factor, bytes[r]);
      ++r;
    }
  }

  /// Writes the counts that the bytes have settled, and lists the other rows.
  std::span<const std::uint32_t> add_settled(Count* child) {
    const std::size_t rows = factors_.size();
    const std::uint8_t* inherited = inherited_.data();
    const std::uint8_t* fresh = fresh_.data();
    for (std::size_t r = 0; r < rows; ++r) child[r] = static_cast<Count>(inherited[r] + fresh[r]);
    std::size_t size = 0;
    for (std::uint32_t r = 0; r < rows; ++r) {
      open_[size] = r;
      size += (std::max(inherited[r], fresh[r]) + 1U) >> 8;  // With no branch: 1 for `kOpen`.
    }
    return std::span(open_).first(size);
  }

  std::uint64_t seed_;
  std::uint64_t first_row_;
  std::vector<double> factors_;
  std::vector<Count> zeros_;
  LeadingBytes inherited_bytes_;
  LeadingBytes fresh_bytes_;
  std::vector<std::uint8_t> inherited_;
  std::vector<std::uint8_t> fresh_;
  std::vector<std::uint32_t> open_;
  TransitionTable table_;
};

}  // namespace mpmrf::detail
