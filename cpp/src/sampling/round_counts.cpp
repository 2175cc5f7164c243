#include "sampling/round_counts.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/once.hpp"

namespace mpmrf::detail {
namespace {

std::vector<CdfTable> poisson_tables() {
  std::vector<CdfTable> tables(RoundCounts::kEnd / RoundCounts::kMean);
  for (std::size_t i = 0; i < tables.size(); ++i) tables[i].set_poisson(i * RoundCounts::kMean);
  return tables;
}

}  // namespace

/// Walks to each side of the mode, where P(k + 1) = ratio(k) P(k), as far as any uniform can tell.
template <class Ratio>
void CdfTable::set(std::size_t mode, const Ratio& ratio) {
  constexpr double kNegligible = 0x1p-66;
  cdf_.assign(1, 1.0);
  for (first_ = mode; first_ > 0 && cdf_.back() > kNegligible;) {
    cdf_.push_back(cdf_.back() * (1 / ratio(static_cast<double>(--first_))));
  }
  std::ranges::reverse(cdf_);
  auto k = static_cast<double>(mode);
  for (double mass = ratio(k); mass > kNegligible; mass *= ratio(++k)) cdf_.push_back(mass);

  std::partial_sum(cdf_.begin(), cdf_.end(), cdf_.begin());
  const double sum = cdf_.back();
  std::size_t byte = 0;
  for (std::uint16_t i = 0; double& cdf : cdf_) {
    cdf /= sum;
    for (; static_cast<double>(byte) < cdf * 256; ++byte) guide_[byte] = i;
    ++i;
  }
}

std::size_t CdfTable::settle(std::size_t i, std::uint16_t leading, RandomStream& random) const {
  const double u = to_uniform((std::uint64_t{leading} << 48) | (random.bits() >> 16));
  while (cdf_[i] < u) ++i;
  return i;
}

void CdfTable::set_binomial(std::size_t trials, const Thinning& edge) {
  const auto n = static_cast<double>(trials);
  const double odds = edge.theta / edge.lost;
  set(std::min(trials, static_cast<std::size_t>((n + 1) * edge.theta)),
      [&](double k) { return k < n ? odds * (n - k) / (k + 1) : 0; });
}

void CdfTable::set_poisson(std::size_t mean) {
  set(mean, [&](double k) { return static_cast<double>(mean) / (k + 1); });
}

RoundCounts::RoundCounts()
    : poissons_(once([] { return poisson_tables(); })), binomials_(kEnd / kTrials) {}

}  // namespace mpmrf::detail
