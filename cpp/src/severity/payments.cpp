#include "severity/payments.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {

// The bits of a positive number rise with it, about as its logarithm does. They pick its bucket.
void sort_payments(std::vector<Payment>& payments, Job& job) {
  constexpr std::string_view kStage = "sorting the losses";
  if (payments.size() < 2) return;
  const auto bits = [](const Payment& paid) { return std::bit_cast<std::uint64_t>(paid.first); };
  const auto [least, most] = std::ranges::minmax(payments, {}, bits);
  const std::uint64_t low = bits(least);
  const auto shift = std::bit_width((bits(most) - low) / payments.size());
  const auto bucket = [&](const Payment& paid) { return (bits(paid) - low) >> shift; };

  std::vector<std::size_t> next = zeros<std::size_t>(bucket(most) + 2, job);
  for (std::size_t i = 0; i < payments.size(); ++i) {
    job.tick(kStage, i, payments.size());
    ++next[bucket(payments[i]) + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Payment> sorted = zeros<Payment>(payments.size(), job);
  for (std::size_t i = 0; i < payments.size(); ++i) {
    job.tick(kStage, i, payments.size());
    sorted[next[bucket(payments[i])]++] = payments[i];
  }
  std::size_t comparisons = 0;
  for (Payment* first = sorted.data(); const std::size_t end : next) {
    Payment* last = sorted.data() + end;
    if (last - first > 1) std::sort(first, last, watched_less(comparisons, job));
    first = last;
  }
  payments = std::move(sorted);
}

}  // namespace mpmrf::detail
