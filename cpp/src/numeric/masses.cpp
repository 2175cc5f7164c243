#include "numeric/masses.hpp"

#include <algorithm>
#include <utility>

#include "numeric/compensated.hpp"
#include "numeric/convolution.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// As `convolve`, for any `first`. `out` must start as zeros.
void convolve_part(std::span<const double> x, std::span<const double> y, Index first,
                   std::span<double> out, double negligible, Job& job) {
  constexpr std::size_t kShort = 4;
  if (x.size() > y.size()) std::swap(x, y);
  const Range all = Range{0, std::ssize(x)} + Range{0, std::ssize(y)};
  const Range part = overlap(all, {first, first + std::ssize(out)});
  if (part.empty()) return;
  if (x.size() > kShort) {
    convolve(x, y, part.begin, out.subspan(as_size(part.begin - first), as_size(part.size())),
             negligible, job);
    return;
  }
  for (Index i = 0; i < std::ssize(x); ++i) {
    const Range own = overlap(part, {i, i + std::ssize(y)});
    for (Index k = own.begin; k < own.end; ++k) out[k - first] += x[i] * y[k - i];
  }
}

}  // namespace

Masses Masses::trimmed(std::vector<double> values, double floor, Index first) {
  while (!values.empty() && values.back() <= floor) values.pop_back();
  const auto kept = std::ranges::find_if(values, [&](double mass) { return mass > floor; });
  first += kept - values.begin();
  values.erase(values.begin(), kept);
  return {first, std::move(values)};
}

double Masses::sum() const { return accurate_sum(values); }

std::vector<double> Masses::tails(Index count) const {
  std::vector<double> sums(as_size(count));
  CompensatedSum sum;
  for (Index k = end() - 1; k >= 0; --k) {
    sum += (*this)[k];
    if (k < count) sums[k] = sum.value();
  }
  return sums;
}

Masses product(const Masses& a, const Masses& b, Index top, double floor, Job& job) {
  if (a.values.empty() || b.values.empty()) return {};
  const Index first = std::min(a.first + b.first, top);
  const Index end = a.end() + b.end() - 1;
  auto values = zeros<double>(as_size(std::min(end, top + 1) - first), job);
  const Index below_top = std::min(end, top) - first;
  const double negligible = floor / as_real(top + 1);
  convolve_part(a.values, b.values, 0, std::span(values).first(as_size(below_top)), negligible,
                job);
  if (end > top) {
    const std::vector<double> tails = b.tails(top + 1);
    values.back() = accurate_sum(std::ssize(a.values),
                                 [&](Index i) { return a.values[i] * tails[top - a.first - i]; });
  }
  return Masses::trimmed(std::move(values), negligible, first);
}

std::vector<double> expected(const Reward& reward, const Masses& masses, Index count, Job& job) {
  auto sums = zeros<double>(as_size(count), job);
  const std::vector<double> reversed(masses.values.rbegin(), masses.values.rend());
  convolve_part(reward.rise.values, reversed, masses.end() - 1 - reward.rise.first, sums, 0, job);
  if (reward.above == 0) return sums;
  const Index from = reward.rise.end();
  const std::vector<double> tails = masses.tails(from + 1);
  for (Index w = 0; w < count; ++w) sums[w] += reward.above * tails[std::max<Index>(from - w, 0)];
  return sums;
}

}  // namespace mpmrf::detail
