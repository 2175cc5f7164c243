#include "clusters/tight_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "clusters/scalar_sweep.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// With fewer events or a wider spread, a comb is either coarse enough to be seen or washed out.
constexpr double kFewestEvents = 6;
constexpr double kWidestSpread = 0.6;

/// The events of a subtree, and the sum of their mean losses.
struct Sum {
  double events = 0;
  double mean = 0;
  double variance = 0;

  [[nodiscard]] Sum thinned(double theta, double lost) const {
    return {theta * events, theta * mean, theta * (variance + lost * mean * mean)};
  }
  /// That of two independent parts.
  friend Sum operator*(const Sum& a, const Sum& b) {
    return {a.events + b.events, a.mean + b.mean, a.variance + b.variance};
  }
};

}  // namespace

// A block that only some clusters reach is found at its own top. Losses that are not sharp spread
// the sum of n by at least 0.4 / sqrt(n) of itself, which ends its harmonics.
TightBlocks::TightBlocks(const Layout& layout, std::span<const SteplessLoss* const> losses,
                         Job& job)
    : vertices_(layout.vertices), losses_(losses) {
  const auto one = [&](std::int32_t mark) {
    const double mean = losses[mark]->moments().mean;
    return Sum{1, std::isfinite(mean) ? mean : losses[mark]->isf(0.1), 0};
  };
  double all = 0;
  sweep(vertices_, one, [&](Index p, const Sum& sum, const Sum& /*thinned*/) {
    job.tick("severities", std::ssize(vertices_) - p, std::ssize(vertices_));
    all += vertices_[p].fresh * sum.mean;
    if (sum.events < kFewestEvents || !(std::sqrt(sum.variance) < kWidestSpread * sum.mean)) return;
    blocks_.push_back({std::numbers::pi / sum.mean, 8 * std::sqrt(sum.events) / sum.mean,
                       layout.lam[p] * sum.mean});
    highest_ = std::max(highest_, blocks_.back().highest);
  });
  for (Block& block : blocks_) block.part /= all;
}

// 1 - cos u is at least 0.35 u^2 up to u = 2, and L has no negative coefficient.
double TightBlocks::damped_at(double frequency, Job& job) const {
  const auto moduli = tabulated(losses_.size(), "severities", job, [&](std::size_t mark) {
    const auto [mean, square] = losses_[mark]->moments_below(2 / frequency);
    return NearOne<double>{-0.35 * frequency * frequency * std::max(square - mean * mean, 0.0)};
  });
  return exponent_of<double>(vertices_, moduli);
}

Index TightBlocks::last(const Contour& contour, Index first,
                        const ContourExponent::Matters& matters, Job& job) const {
  Index found = 0;
  double damped = 0;
  for (Index k = first; k < contour.count; k += k / 3 + 1) {
    job.checkpoint("severities", as_real(k) / as_real(contour.count));
    const double frequency = contour.at(k).imag();
    if (frequency > highest_ || !matters(frequency, 1, damped)) break;
    double part = 0;
    for (const Block& block : blocks_)
      part += block.lowest <= frequency && frequency <= block.highest ? block.part : 0;
    part = std::min(part, 1.0);
    if (!matters(frequency, part, damped)) continue;
    damped = std::min(damped, damped_at(frequency, job));
    if (matters(frequency, part, damped)) found = k + k / 6;
  }
  return found;
}

}  // namespace mpmrf::detail
