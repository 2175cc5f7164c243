#include "sampling/loss_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "sampling/variates.hpp"

namespace mpmrf::detail {
namespace {

/// How many of the losses in an interval lie from its cut upward, given P(Y >= k) at its lower end,
/// at the cut and at its upper end.
std::int64_t above_cut(std::int64_t count, double low, double cut, double high,
                       RandomStream& random) {
  return draw_binomial(count, (cut - high) / (low - high), (low - cut) / (low - high), random);
}

/// Some losses of one sum, which are known to lie in [low, high).
struct Piece {
  LossSum* sum;
  std::int64_t count;
  double low;
  double high;
  double at_least_low;
  double at_least_high;

  /// Doubles the lower end until the middle is nearer.
  [[nodiscard]] double cut() const { return std::min(2 * low, std::floor((low / 2) + (high / 2))); }
};

}  // namespace

LossSampler::LossSampler(const Loss& loss, std::size_t points, Job& job)
    : loss_(&loss), at_least_{1} {
  std::vector<double> k(std::min(points, as_size(loss.top()) + 1));
  std::iota(k.begin(), k.end(), 0.0);
  // Rounding in the user's function must not make a probability negative.
  for (const double above : loss.sf(k, job)) at_least_.push_back(std::min(above, at_least_.back()));
}

void LossSampler::add(std::int64_t count, LossSum& sum) const {
  sum.beyond = above_cut(count, 1, chance_beyond(), 0, sum.random);
  add_between(0, at_least_.size() - 1, count - sum.beyond, sum);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the logarithm of the table's size.
void LossSampler::add_between(std::size_t low, std::size_t high, std::int64_t count,
                              LossSum& sum) const {
  constexpr std::int64_t kMostOneByOne = 12;
  const double* at_least = at_least_.data();
  if (high - low == 1) {
    sum.steps += static_cast<double>(count) * static_cast<double>(low);
  } else if (count <= kMostOneByOne) {
    for (; count > 0; --count) {
      const double u = at_least[high] + (sum.random.uniform() * (at_least[low] - at_least[high]));
      const double* next = std::upper_bound(at_least + low + 1, at_least + high, u, std::greater());
      sum.steps += static_cast<double>(next - 1 - at_least);
    }
  } else {
    const std::size_t cut = std::midpoint(low, high);
    const std::int64_t above =
        above_cut(count, at_least[low], at_least[cut], at_least[high], sum.random);
    add_between(low, cut, count - above, sum);
    add_between(cut, high, above, sum);
  }
}

void LossSampler::finish(std::span<LossSum> sums, Job& job) const {
  const double end = loss_->top() < kLastPoint ? as_real(loss_->top() + 1)
                                               : std::numeric_limits<double>::infinity();
  std::vector<Piece> open;
  const auto keep = [&](const Piece& piece) {
    if (piece.count == 0) return;
    if (piece.cut() > piece.low && piece.cut() < piece.high) {
      open.push_back(piece);
    } else {
      piece.sum->steps += static_cast<double>(piece.count) * piece.low;
    }
  };
  const auto first = static_cast<double>(at_least_.size() - 1);
  for (LossSum& sum : sums) {
    keep({&sum, std::exchange(sum.beyond, 0), first, end, chance_beyond(), 0});
  }
  while (!open.empty()) {
    job.checkpoint("sampling large losses", 0);
    job.require_memory(4.0 * static_cast<double>(open.size() * sizeof(Piece)),
                       "sampling the losses", "severities with a coarser step would need less");
    const std::vector<Piece> pieces = std::exchange(open, {});
    std::vector<double> points(pieces.size());
    std::ranges::transform(pieces, points.begin(), [](const Piece& p) { return p.cut() - 1; });
    const std::vector<double> survival = loss_->sf(points, job);
    for (std::size_t i = 0; const Piece& piece : pieces) {
      const auto [sum, count, low, high, at_least_low, at_least_high] = piece;
      const double at_least_cut = std::clamp(survival[i++], at_least_high, at_least_low);
      const std::int64_t above =
          above_cut(count, at_least_low, at_least_cut, at_least_high, sum->random);
      keep({sum, count - above, low, piece.cut(), at_least_low, at_least_cut});
      keep({sum, above, piece.cut(), high, at_least_cut, at_least_high});
    }
  }
}

std::vector<LossSampler> samplers_of(const Marks& marks, Job& job) {
  // The size of the tables is part of what a seed means, so no option may change it.
  constexpr std::size_t kAllPoints = 1 << 22;
  constexpr std::size_t kFewestPoints = 64;
  constexpr std::size_t kMostPoints = 1 << 16;
  const std::size_t points = std::clamp(kAllPoints / marks.size(), kFewestPoints, kMostPoints);
  std::vector<LossSampler> samplers;
  for (std::size_t mark = 0; mark < marks.size(); ++mark) {
    job.checkpoint("severities", static_cast<double>(mark) / static_cast<double>(marks.size()));
    samplers.emplace_back(marks.loss(mark), points, job);
  }
  return samplers;
}

}  // namespace mpmrf::detail
