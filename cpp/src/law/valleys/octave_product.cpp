// The clusters of each octave of sizes have a total of their own, independent of the others'.
// Within an octave Panjer's recursion takes long strides, and a high rate is reached by squaring.
#include "law/valleys/octave_product.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kOne = kUnit<double>;
constexpr double kLowRate = 8;

class Builder {
 public:
  Builder(Extended floor, Job& job) : floor_((floor * kOne).value()), job_(job) {}

  /// For clusters of the sizes `smallest + i`, at the rates `rates[i]`. The first is positive.
  Pmf octave(std::span<const double> rates, Index smallest) {
    Index stride = smallest;
    for (Index i = 1; i < std::ssize(rates) && stride != 1; ++i) {
      if (rates[i] > 0) stride = std::gcd(stride, smallest + i);
    }
    const int halvings = std::max(std::ilogb(accurate_sum(rates) / (kOne * kLowRate)) + 1, 0);
    std::vector<double> low;
    for (Index i = 0; i < std::ssize(rates); i += stride) {
      low.push_back(std::ldexp(rates[i], -halvings));
    }
    Pmf pmf = recur(std::move(low), smallest / stride);
    for (int i = 0; i < halvings; ++i) pmf = product(pmf, pmf);
    return stride == 1 ? std::move(pmf) : stretched(pmf, stride);
  }

  Pmf product(const Pmf& a, const Pmf& b) {
    Pmf result{a.first + b.first, zeros<double>(a.values.size() + b.values.size() - 1, job_)};
    const Accuracy own = convolve(a.values, b.values, 0, result.values, floor_ * kOne, job_);
    result.accuracy = std::max({a.accuracy, b.accuracy, own});
    return finished(std::move(result));
  }

 private:
  // k p_k = sum over j of j nu_j p_{k-j}, which gives the next `smallest` probabilities at once.
  Pmf recur(std::vector<double> weights, Index smallest) {
    const Index largest = smallest + std::ssize(weights) - 1;
    Pmf pmf{0, std::vector<double>(as_size(smallest))};
    std::vector<double>& p = pmf.values;
    p[0] = kOne * std::exp(-accurate_sum(weights) / kOne);
    for (Index j = smallest; double& weight : weights) weight *= as_real(j++);

    for (Index k = smallest, last = 0; k <= last + largest; k += smallest) {
      job_.checkpoint("table", 0);
      if (as_size(k + smallest) > p.capacity()) p = copied(p, job_, as_size(2 * (k + smallest)));
      p.resize(as_size(k + smallest));
      const Index from = std::max<Index>(k - largest, 0);
      const auto earlier = std::span(p).first(as_size(k)).subspan(as_size(from));
      const auto next = std::span(p).subspan(as_size(k));
      const Accuracy own =
          convolve(earlier, weights, k - smallest - from, next, floor_ * kOne, job_);
      pmf.accuracy = std::max(pmf.accuracy, own);
      for (Index i = k; i < k + smallest; ++i) {
        p[i] /= kOne * as_real(i);
        if (p[i] > floor_) last = i;
      }
    }
    return finished(std::move(pmf));
  }

  /// With a mass of exactly 1, since each squaring would double its error, and without the ends
  /// that are below the floor.
  Pmf finished(Pmf pmf) {
    const std::span<const double> values = pmf.values;
    const double scale = kOne / accurate_sum(values);
    const auto kept = [&](double p) { return p * scale > floor_; };
    const auto first = std::ranges::find_if(values, kept);
    const auto last = std::find_if(values.rbegin(), values.rend(), kept).base();
    return {pmf.first + (first - values.begin()),
            tabulated(as_size(last - first), "table", job_,
                      [&](std::size_t i) { return first[static_cast<Index>(i)] * scale; }),
            pmf.accuracy};
  }

  Pmf stretched(const Pmf& pmf, Index stride) {
    const std::size_t size = (pmf.values.size() - 1) * as_size(stride) + 1;
    Pmf result{pmf.first * stride, zeros<double>(size, job_), pmf.accuracy};
    for (Index i = 0; const double p : pmf.values) result.values[stride * i++] = p;
    return result;
  }

  double floor_;
  Job& job_;
};

}  // namespace

Pmf octave_product(const Polynomial<double>& rates, Index span, Extended floor, Job& job) {
  Builder builder(floor, job);
  std::vector<Pmf> totals;
  const Index end = (rates.window.end + span - 1) / span;
  for (Index octave = 1; octave < end; octave *= 2) {
    Range sizes{octave, std::min(2 * octave, end)};
    while (!sizes.empty() && rates[sizes.begin * span] == 0) ++sizes.begin;
    while (!sizes.empty() && rates[(sizes.end - 1) * span] == 0) --sizes.end;
    if (sizes.empty()) continue;
    std::vector<double> own;
    for (Index j = sizes.begin; j < sizes.end; ++j) own.push_back(rates[j * span]);
    totals.push_back(builder.octave(own, sizes.begin));
  }
  if (totals.empty()) return {0, {kOne}};

  while (totals.size() > 1) {  // The shortest two first.
    std::ranges::sort(totals, std::greater(), [](const Pmf& x) { return x.values.size(); });
    totals.end()[-2] = builder.product(totals.end()[-2], totals.back());
    totals.pop_back();
  }
  return std::move(totals.front());
}

}  // namespace mpmrf::detail
