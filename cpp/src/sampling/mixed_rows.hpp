// The edges of a mixed model, over a batch of rows. Each row has its own factor, so no table can
// hold a whole transition: the inherited and the fresh events are drawn apart, and so are the
// small and the round part of each.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "model/links.hpp"
#include "sampling/poisson_guide.hpp"
#include "sampling/random.hpp"
#include "sampling/round_counts.hpp"
#include "sampling/transition_table.hpp"
#include "sampling/variates.hpp"

namespace mpmrf::detail {

template <class Count>
class MixedRows {
 public:
  MixedRows(std::span<const double> factors, std::uint64_t seed, std::uint64_t first_row)
      : seed_(seed),
        first_row_(first_row),
        factors_(factors.begin(), factors.end()),
        largest_factor_(std::ranges::max(factors)),
        zeros_(factors.size()),
        inherited_bytes_(seed, first_row, factors.size()),
        fresh_bytes_(seed, first_row, factors.size()),
        inherited_(factors.size()),
        fresh_(factors.size()),
        open_(factors.size()) {}

  void draw(const Link& link, const Count* parent, Count* child) {
    if (link.parent == link.vertex) parent = zeros_.data();
    const std::uint8_t* inherited_bytes = inherited_bytes_.draw(link.vertex);
    const std::uint8_t* fresh_bytes = fresh_bytes_.draw(-2 - link.vertex);
    const double rate = link.thinning.fresh;
    const Count largest = std::ranges::max(std::span(parent, factors_.size()));
    const bool large = largest >= kTrials || rate * largest_factor_ >= PoissonGuide::kLargestMean;
    const bool guided = look_up_inherited(link.thinning, parent, inherited_bytes,
                                          std::min<std::size_t>(largest, kTrials - 1));
    if (large) {
      look_up_fresh(fresh_bytes, [&](double factor) { return small_mean(rate * factor); });
    } else {
      look_up_fresh(fresh_bytes, [&](double factor) { return rate * factor; });
    }

    for (const std::uint32_t r : add_settled(child)) {
      RandomStream random(seed_, first_row_ + r, link.vertex);
      // The bits are spent either way, or the size of the batch would change the next ones.
      const std::uint64_t bits = random.bits();
      std::int64_t count = inherited_[r];
      if (inherited_[r] == kOpen) {
        const std::uint8_t byte = inherited_bytes[r];
        const std::size_t trials = small_trials(parent[r]);
        count = table_.search(trials, to_uniform(byte, bits),
                              guided ? table_.at_least(trials, byte) : 0);
      }
      count += fresh_[r] != kOpen
                   ? fresh_[r]
                   : PoissonGuide::settle(small_mean(rate * factors_[r]), fresh_bytes[r], random);
      child[r] = static_cast<Count>(count);
    }
    if (large) add_round_parts(link, parent, child);
  }

 private:
  static constexpr std::uint8_t kOpen = TransitionTable::kOpen;
  static_assert(kOpen == PoissonGuide::kOpen);
  static constexpr Count kTrials = RoundCounts::kTrials;
  static constexpr double kMean = RoundCounts::kMean;
  static constexpr double kEnd = RoundCounts::kEnd;
  static constexpr auto kLeastMeans = static_cast<std::int32_t>(PoissonGuide::kLargestMean / kMean);

  /// Past the tables, all of a count is left to `add_round_parts`. These three have no branches.
  static std::size_t small_trials(Count parent) {
    const auto trials = static_cast<std::size_t>(parent);
    return trials < RoundCounts::kEnd ? trials % kTrials : 0;
  }
  static std::int32_t round_means(double mean) {
    const auto means = static_cast<std::int32_t>(std::min(mean, kEnd) / kMean);
    return means & -static_cast<std::int32_t>(means >= kLeastMeans);
  }
  static double small_mean(double mean) {
    return std::min(mean, kEnd) - (kMean * round_means(mean));
  }

  /// The small parts take at most the first block of a row's random numbers, and these the rest.
  void add_round_parts(const Link& link, const Count* parent, Count* child) {
    const auto [theta, lost, rate] = link.thinning;
    RoundCounts& round = round_ ? *round_ : round_.emplace();
    round.start(link.thinning);
    std::size_t size = 0;
    for (std::uint32_t r = 0; r < factors_.size(); ++r) {
      open_[size] = r;
      size += static_cast<std::size_t>(parent[r] >= kTrials) |
              static_cast<std::size_t>(rate * factors_[r] >= PoissonGuide::kLargestMean);
    }
    const std::uint32_t* leading = leading_words(link.vertex, size);
    for (const std::uint32_t r : std::span(open_).first(size)) {
      const double mean = rate * factors_[r];
      const auto trials = static_cast<std::size_t>(parent[r]);
      const bool tabled = trials < RoundCounts::kEnd;
      RandomStream random(seed_, first_row_ + r, link.vertex, 1);
      auto count = static_cast<std::int64_t>(round.draw(
          tabled ? trials / kTrials : 0, mean < kEnd ? round_means(mean) : 0, leading[r], random));
      if (!tabled) count += draw_binomial(parent[r], theta, lost, random);
      if (mean >= kEnd) count += draw_poisson(mean, random);
      child[r] = static_cast<Count>(child[r] + count);
    }
  }

  /// By row, for the first `size` of the open ones. Four rows share the last block of a position,
  /// which no stream reaches. Drawn apart from the searches, whose branches would hold them up.
  const std::uint32_t* leading_words(Vertex vertex, std::size_t size) {
    constexpr std::size_t kRows = RandomBlock().size();
    const std::size_t skipped = first_row_ % kRows;
    const auto draw_group = [&](std::size_t group) {
      const RandomBlock block = philox(counter((first_row_ / kRows) + group, vertex, ~0U), seed_);
      std::ranges::copy(block, &words_[group * kRows]);
    };
    const std::size_t groups = (skipped + factors_.size() + kRows - 1) / kRows;
    words_.resize(groups * kRows);
    if (size < groups) {
      for (const std::uint32_t r : std::span(open_).first(size)) draw_group((skipped + r) / kRows);
    } else {
      for (std::size_t group = 0; group < groups; ++group) draw_group(group);
    }
    return words_.data() + skipped;
  }

  /// Whether the rows were enough to repay the table's guide. If not, all are left open.
  bool look_up_inherited(const Thinning& edge, const Count* parent, const std::uint8_t* bytes,
                         std::size_t most) {
    const std::size_t rows = factors_.size();
    table_.prepare({.theta = edge.theta, .lost = edge.lost, .fresh = 0}, most);
    if (!TransitionTable::guide_repays(rows, most)) {
      std::ranges::fill(inherited_, kOpen);
      return false;
    }
    const std::uint8_t* guide = table_.guide(most);
    std::uint8_t* inherited = inherited_.data();
    for (std::size_t r = 0; r < rows; ++r) {
      inherited[r] = guide[(small_trials(parent[r]) << 8) | bytes[r]];
    }
    return true;
  }

  template <class Mean>
  void look_up_fresh(const std::uint8_t* bytes, const Mean& mean) {
    const PoissonGuide guide = PoissonGuide::shared();
    std::uint8_t* fresh = fresh_.data();
    for (std::size_t r = 0; const double factor : factors_) {
      fresh[r] = guide.look_up(mean(factor), bytes[r]);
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
  double largest_factor_;
  std::vector<Count> zeros_;
  LeadingBytes inherited_bytes_;
  LeadingBytes fresh_bytes_;
  std::vector<std::uint8_t> inherited_;
  std::vector<std::uint8_t> fresh_;
  std::vector<std::uint32_t> open_;
  TransitionTable table_;
  std::optional<RoundCounts> round_;
  std::vector<std::uint32_t> words_;
};

}  // namespace mpmrf::detail
