#include "numeric/incomplete.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/constants.hpp"

namespace mpmrf::detail {
namespace {

/// b_0 + a_1 / (b_1 + a_2 / ...), where term(m) gives a_m and b_m. The last two convergents are
/// scaled so that the later has a denominator of 1.
template <class Term>
double continued_fraction(double value, const Term& term) {
  double numerator = 1;
  double denominator = 0;
  for (double m = 1;; ++m) {
    const auto [a, b] = term(m);
    denominator = 1 / (b + a * denominator);
    const double before = std::exchange(value, (b * value + a * numerator) * denominator);
    numerator = before * denominator;
    if (!(std::abs(value - before) > 16 * kEpsilon * std::abs(value))) return value;
  }
}

/// I_x(a, b) with y = 1 - x, by the even part of DLMF 8.17.22 (DiDonato and Morris, 1992). It
/// converges quickly below the mean, and keeps its digits where x rounds to 1.
double beta_below(double a, double b, double x, double y, double front) {
  const double gap = a * y - b * x + 1;
  return front / continued_fraction(a / (a + 1) * gap, [&](double m) {
           const double inverse = 1 / (a + (2 * m - 1));
           const double shared = m * ((b - m) * x) * inverse;
           return std::pair((a + (m - 1)) * inverse * ((a + b + (m - 1)) * x) * shared,
                            m + shared + (a + m) / (a + 2 * m + 1) * (gap + m * (1 + y)));
         });
}

}  // namespace

// The even part of DLMF 8.9.2, and 8.7.1.
BothTails gamma_tails(double a, double x, double front) {
  if (x > a + 1) {
    const double above = front / continued_fraction(x - a + 1, [&](double m) {
                           return std::pair(m * (a - m), x - a + (2 * m + 1));
                         });
    return {1 - above, above};
  }
  double below = 0;
  for (double n = a, term = front / a; term > kEpsilon * below; term *= x / ++n) below += term;
  return {below, std::max(1 - below, 0.0)};
}

BothTails beta_tails(double a, double b, double x, double front) {
  const bool lower = x * (a + b + 2) < a + 1;
  const double own = lower ? beta_below(a, b, x, 1 - x, front) : beta_below(b, a, 1 - x, x, front);
  const double other = std::max(1 - own, 0.0);
  return lower ? BothTails{own, other} : BothTails{other, own};
}

}  // namespace mpmrf::detail
