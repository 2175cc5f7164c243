// The tails of the gamma and beta laws. The smaller of the two keeps its relative accuracy.
#pragma once

namespace mpmrf::detail {

struct BothTails {
  double below;
  double above;
};

/// `front` is x^a e^-x / Gamma(a), and x^a (1 - x)^b / B(a, b).
BothTails gamma_tails(double a, double x, double front);
BothTails beta_tails(double a, double b, double x, double front);

}  // namespace mpmrf::detail
