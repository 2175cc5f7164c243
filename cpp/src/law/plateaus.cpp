#include "law/plateaus.hpp"

#include <algorithm>

#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::size_t kMostKnown = 1 << 12;

/// A gap that the errors of two readings cannot close.
Extended gap_at(Extended value) { return value * (2 * Demand().tolerance); }

}  // namespace

bool Plateaus::is_flat(const Raw& raw, Index k, Job& job) {
  if (k == 0 || raw.method == nullptr || raw.value < 1e-300) return false;
  const auto small_step = [&](Index at) {
    const auto [step, error] = raw.method->estimate(Quantity::pmf, at, job);
    return step - error < gap_at(raw.value);
  };
  return small_step(k) || small_step(k + 1);
}

// NOLINTBEGIN(misc-no-recursion): each neighbour has a higher lowest bit, so the depth is below 54.
Extended Plateaus::level(Extended value, Index k, const Read& read, Job& job) {
  if (max_memory_ != job.max_memory() || known_.size() > kMostKnown) known_.clear();
  max_memory_ = job.max_memory();
  const Index bit = k & -k;
  std::optional<Extended> most = neighbour(k - bit, value, read, job);
  std::optional<Extended> least = neighbour(k + bit, value, read, job);
  if (!is_upper(tail_)) std::swap(most, least);
  if (least) value = std::max(value, *least);
  return most ? std::min(value, *most) : value;
}

/// The corrected value at k. It may be left out if it is far from `value`.
std::optional<Extended> Plateaus::neighbour(Index k, Extended value, const Read& read, Job& job) {
  if (const auto found = known_.find(k); found != known_.end()) return found->second;
  if (k >= kLastPoint) return std::nullopt;
  std::optional<Extended> own;
  try {
    if (abs(read(k, {.versus = value.value()}).value - value) > gap_at(value)) return std::nullopt;
    const Raw raw = read(k, {});
    own = is_flat(raw, k, job) ? level(raw.value, k, read, job) : raw.value;
  } catch (const LimitError&) {
    own = std::nullopt;  // A point that has no value cannot be out of order.
  }
  return known_[k] = own;
}
// NOLINTEND(misc-no-recursion)

}  // namespace mpmrf::detail
