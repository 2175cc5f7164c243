#include "total/measures.hpp"

#include <algorithm>
#include <cmath>

#include "mpmrf/errors.hpp"
#include "total/points.hpp"

namespace mpmrf::detail {
namespace {

Quantity other(Quantity side) { return side == Quantity::cdf ? Quantity::sf : Quantity::cdf; }

double mean_of(const LatticeTotal& law) { return law.spread().mean / as_real(law.span()); }

/// The very value of the tail, so that its complement is monotone as well. Where that is past the
/// limits, a rounding of 1 is accurate enough.
Extended tail_for_complement(LatticeTotal& law, Quantity side, Index k, Job& job) {
  try {
    return law.tail(side, k, {.negligible = 0x1p-55}, job);
  } catch (const LimitError&) {
    return law.read(side, k, {.absolute = 0x1p-58}, job).value;
  }
}

/// P(M <= k) and P(M > k). The smaller is computed, and the other is its complement.
class Tails {
 public:
  /// For k >= 0. The demand is on `side`.
  Tails(LatticeTotal& law, Index k, Quantity side, const Demand& demand, Job& job);

  [[nodiscard]] double probability(Quantity side) const;
  [[nodiscard]] double log(Quantity side) const;

 private:
  Quantity side_;
  Extended value_;
};

Tails::Tails(LatticeTotal& law, Index k, Quantity side, const Demand& demand, Job& job)
    : side_(as_real(k) < mean_of(law) ? Quantity::cdf : Quantity::sf) {
  const auto read = [&] {
    if (side_ == side) return law.tail(side_, k, demand, job);
    if (demand.versus) return law.tail(side_, k, {.versus = 0.5}, job);
    if (demand.absolute.is_zero()) return law.tail(side_, k, {}, job);
    return tail_for_complement(law, side_, k, job);
  };
  value_ = read();
  if (value_ < 0.5 - 1e-6) return;

  // Near 1/2 noise may put both tails on either side of it. Each counts by how far it is below,
  // which is monotone whichever was read first.
  const Extended first = value_;
  side_ = other(side_);
  value_ = std::min(read(), Extended(0.5));
  if (first >= 0.5) return;
  const double lead = (value_ - first).value();
  if (lead > 0) side_ = other(side_);
  value_ = 0.5 - std::abs(lead);
}

// A complement is rounded towards its own tail. Comparing it with a level then gives the same
// result as comparing the exact one, so the quantiles invert these very numbers.
double Tails::probability(Quantity side) const {
  const double small = value_.value();
  if (side == side_) return small;
  const double large = 1 - small;
  if (side == Quantity::sf) return 1 - large > small ? std::nextafter(large, 1.0) : large;
  return 1 - large < small && large < 1 ? std::nextafter(large, 0.0) : large;
}

double Tails::log(Quantity side) const {
  return side == side_ ? value_.log() : std::log1p(0 - value_.value());
}

}  // namespace

// Clusters are never negative, so the lower tail is at most the normal's. Without mixing the
// upper one obeys Bernstein's inequality, in which the largest cluster adds to the variance.
bool is_beyond_all(const LatticeTotal& law, double x, bool tail) {
  constexpr double kNats = 1200;  // Enough for a premium or a share to underflow as well.
  constexpr double kRounding = 1e-12;
  const double last = as_real(kLastPoint);
  const double span = as_real(law.span());
  const auto [mean, variance] = law.spread();
  if (x <= last || mean < last * span) return false;

  const double gap = std::abs(x * span - mean) - kRounding * mean;
  if (x * span < mean) {
    if (gap > 0 && gap > 2 * kNats * (variance / gap)) return false;
  } else if (!tail && law.count().splits() && law.marks().top() < kLastPoint) {
    const double largest = as_real(law.marks().top()) * as_real(std::ssize(law.layout().lam));
    if (gap > 0 && gap > 2 * kNats * (variance / gap + largest / 3)) return true;
  }
  throw LimitError("the point and the total's mean are both beyond 2^53 steps");
}

double probability(LatticeTotal& law, Quantity quantity, bool log, double x, Job& job) {
  const auto certainly = [log](bool holds) {
    const double value = holds ? 1 : 0;
    return log ? std::log(value) : value;
  };
  const Demand demand = log ? Demand::logarithm() : Demand();
  if (quantity == Quantity::pmf && log && x == 0) quantity = Quantity::cdf;  // It may be near 1.
  if (quantity == Quantity::pmf) {
    if (!is_point(x) || is_beyond_all(law, x, log)) return certainly(false);
    const Extended pmf = law.read(quantity, point_at(x), demand, job).value;
    return log ? pmf.log() : pmf.value();
  }
  if (x < 0 || std::isinf(x) || is_beyond_all(law, x, log && is_upper(quantity))) {
    return certainly((x < 0) == is_upper(quantity));
  }
  const Tails tails(law, point_at(x), quantity, demand, job);
  return log ? tails.log(quantity) : tails.probability(quantity);
}

void pmf_in_place(LatticeTotal& law, std::span<double> x, Job& job) {
  for (std::size_t i = 0, count = 1; i < x.size(); i += count) {
    if (i % 64 == 63) job.checkpoint("points", static_cast<double>(i) / as_real(std::ssize(x)));
    count = 1;
    if (is_point(x[i]) && x[i] < as_real(kLastPoint) / 2) {
      while (i + count < x.size() && x[i + count] == x[i + count - 1] + 1) ++count;
      law.pmf_from(point_at(x[i]), x.subspan(i, count), job);
    } else if (!std::isnan(x[i])) {
      x[i] = probability(law, Quantity::pmf, false, x[i], job);
    }
  }
}

Index quantile(LatticeTotal& law, Quantity side, double q, Job& job) {
  const Quantity smaller = q < 0.5 ? side : other(side);
  const Demand demand{.versus = std::min(q, 1 - q)};
  // Rough values guide the search, but a close call is made on the value that the user would get.
  const double close = 4 * demand.tolerance * *demand.versus + (side == smaller ? 0 : 0x1p-52);
  const auto reached = [&](Index k) {
    double p = Tails(law, k, smaller, demand, job).probability(side);
    if (std::abs(p - q) <= close) p = Tails(law, k, side, {}, job).probability(side);
    return is_upper(side) ? p <= q : p >= q;
  };

  auto [high, stride] = law.guess(smaller, *demand.versus, job);
  Index low = high;
  if (reached(high)) {
    for (low = high - stride; low >= 0 && reached(low); low -= stride *= 2) high = low;
    low = std::max<Index>(low, -1);
  } else {
    for (high = low + stride;; high += stride *= 2) {
      if (high >= kLastPoint) throw LimitError("the quantile is beyond 2^53 steps");
      if (reached(high)) break;
      low = high;
    }
  }
  while (high - low > 1) {
    const Index middle = low + (high - low) / 2;
    (reached(middle) ? high : low) = middle;
  }
  return high;
}

Index value_at_risk(LatticeTotal& law, double level, Job& job) {
  if (level != law.recent.level) {
    law.recent = {level, level == 0 ? 0 : quantile(law, Quantity::cdf, level, job)};
  }
  return law.recent.point;
}

double tail_value_at_risk(LatticeTotal& law, double level, Job& job) {
  if (level == 0 || std::isinf(law.spread().mean)) return mean_of(law);
  const double var = as_real(value_at_risk(law, level, job));
  return var + stop_loss(law, var, job) / (1 - level);
}

double stop_loss(LatticeTotal& law, double x, Job& job) {
  if (x == 0 || std::isinf(law.spread().mean)) return mean_of(law);
  if (std::isinf(x) || is_beyond_all(law, x)) return 0;
  const double above = std::ceil(x);
  const Index k = point_at(above);
  const Reading reading = law.read(Quantity::stop_loss, k, {}, job);
  const double premium = reading.value.value() + reading.horizon->total_excess;
  if (above == x) return premium;
  return premium + (above - x) * Tails(law, k - 1, Quantity::sf, {}, job).probability(Quantity::sf);
}

}  // namespace mpmrf::detail
