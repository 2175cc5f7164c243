// The total's generating function (Theorem 7) and its entropic measure, exact and in O(d).
#pragma once

#include <complex>

#include "total/lattice_total.hpp"

namespace mpmrf::detail {

/// E[t^M], with M in money.
double pgf(const LatticeTotal& law, double t, Job& job);
std::complex<double> pgf(const LatticeTotal& law, std::complex<double> t, Job& job);

/// log E[exp(rho M)] / rho for rho > 0.
double entropic(const LatticeTotal& law, double rho, Job& job);

/// L(e^s) - L(1), which may be infinite.
std::complex<double> exponent(const LatticeTotal& law, std::complex<double> s, Job& job);

}  // namespace mpmrf::detail
