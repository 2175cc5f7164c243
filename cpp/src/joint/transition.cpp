#include "joint/transition.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "joint/log_mass.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kImpossible = -std::numeric_limits<double>::infinity();

/// The terms Binomial(k; parent, theta) Poisson(child - k; fresh), where k counts the events that
/// both vertices have. They are log-concave, so they are summed outward from the largest.
class SharedEvents {
 public:
  SharedEvents(const Thinning& edge, double parent, double child)
      : edge_(edge), parent_(parent), child_(child), odds_(odds_of(edge)) {}

  [[nodiscard]] double log_term(double k) const {
    if (k < 0 || k > parent_ || k > child_) return kImpossible;
    return log_binomial(k, parent_, edge_.theta, edge_.lost) + log_poisson(child_ - k, edge_.fresh);
  }

  [[nodiscard]] double log_sum() const {
    const double k = mode();
    const double peak = log_term(k);
    // Past 2^53 the count is so far from its mean that the other terms change no digit.
    if (k >= 0x1p53 || peak == kImpossible) return peak;
    const double variance = 1 / ((1 / (k + 1)) + (1 / (parent_ - k + 1)) + (1 / (child_ - k + 1)));
    if (variance < kWideVariance) return peak + std::log1p(others(k));
    return peak + std::log(strided_sum(k, peak, std::floor(std::sqrt(variance) / 1.5)));
  }

 private:
  // Where the two ways to sum cost about the same.
  static constexpr double kWideVariance = 900;
  static constexpr double kNegligible = 0x1p-60;

  /// term(k + 1) / term(k) = (parent - k)(child - k) / ((k + 1) odds) falls through 1 at the
  /// smaller root of a quadratic, written here so that it neither cancels nor overflows.
  [[nodiscard]] double mode() const {
    const double half_sum = (parent_ / 2) + (child_ / 2);
    const double spread = std::sqrt(odds_) * std::sqrt((odds_ / 4) + half_sum + 1);
    const double larger = half_sum + (odds_ / 2) + std::hypot((parent_ - child_) / 2, spread);
    const double root = (parent_ * (child_ / larger)) - (odds_ / larger);
    return root > 0 ? std::min({std::ceil(root), parent_, child_}) : 0;
  }

  /// All terms but the largest, as a multiple of it.
  [[nodiscard]] double others(double mode) const {
    double sum = 0;
    double term = 1;
    for (double k = mode; k < std::min(parent_, child_) && term > kNegligible * sum; ++k) {
      term *= (parent_ - k) * (child_ - k) / ((k + 1) * odds_);
      sum += term;
    }
    term = 1;
    for (double k = mode; k > 0 && term > kNegligible * sum; --k) {
      term *= k * odds_ / ((parent_ - k + 1) * (child_ - k + 1));
      sum += term;
    }
    return sum;
  }

  /// The terms are the coefficients of a polynomial with real roots, so their Fourier transform is
  /// below exp(-variance (1 - cos w)). Taking every `stride`-th, at 1.5 to a standard deviation,
  /// then aliases less than 1e-19 of the sum; 16 on each side reach 10 standard deviations.
  [[nodiscard]] double strided_sum(double mode, double peak, double stride) const {
    double sum = 0;
    for (int i = -16; i <= 16; ++i) {
      sum += std::exp(std::min(log_term(mode + (i * stride)) - peak, 0.0));
    }
    return sum * stride;
  }

  Thinning edge_;
  double parent_;
  double child_;
  double odds_;
};

}  // namespace

double log_transition(const Thinning& edge, double parent, double child) {
  if (edge.theta == 0 || parent == 0) return log_poisson(child, edge.fresh);
  const SharedEvents shared(edge, parent, child);
  if (edge.lost == 0) return shared.log_term(parent);
  if (edge.fresh == 0 || child == 0) return shared.log_term(child);
  return shared.log_sum();
}

}  // namespace mpmrf::detail
