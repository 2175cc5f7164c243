// Complex numbers in vectors, for the files that are compiled once per instruction set. Each gets a
// copy of its own, with internal linkage.
#pragma once

// GCC 12 warns of the undefined vectors in its own AVX-512 header (its bug 105593).
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop
#else
#include <xsimd/xsimd.hpp>
#endif

#include "numeric/kernels.hpp"

// NOLINTBEGIN(*-avoid-c-arrays, *-anonymous-namespace-in-header)
namespace mpmrf::detail {
namespace {

using Batch = xsimd::batch<double>;
using std::ptrdiff_t;
constexpr auto kWidth = static_cast<ptrdiff_t>(Batch::size);

struct Complex {
  Batch re;
  Batch im;
};

inline Complex load(const double* at) {
  return {Batch::load_unaligned(at), Batch::load_unaligned(at + kLanes)};
}
inline void store(double* at, const Complex& z) {
  z.re.store_unaligned(at);
  z.im.store_unaligned(at + kLanes);
}
inline Complex constant(double re) { return {Batch(re), Batch(0.0)}; }
inline Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator*(double a, const Complex& z) { return {z.re * a, z.im * a}; }
inline Complex operator*(const Complex& a, const Complex& b) {
  return {xsimd::fms(a.re, b.re, a.im * b.im), xsimd::fma(a.re, b.im, a.im * b.re)};
}
inline Complex scale_add(double a, const Complex& z, const Complex& sum) {
  return {xsimd::fma(Batch(a), z.re, sum.re), xsimd::fma(Batch(a), z.im, sum.im)};
}
inline Batch add_real_product(const Complex& a, const Complex& b, const Batch& sum) {
  return xsimd::fnma(a.im, b.im, xsimd::fma(a.re, b.re, sum));
}

inline double total(const Batch& x) {
  double lanes[kWidth];
  x.store_unaligned(lanes);
  for (ptrdiff_t half = kWidth / 2; half > 0; half /= 2) {
    for (ptrdiff_t i = 0; i < half; ++i) lanes[i] += lanes[i + half];
  }
  return lanes[0];
}

/// (1 + a)(1 + b) - 1 for a new factor and a running product, as in numeric/near_one.hpp.
inline Complex compound(const Complex& a, const Complex& b) {
  return {add_real_product(a, b, a.re) + b.re,
          xsimd::fma(a.re, b.im, xsimd::fma(a.im, b.re, a.im)) + b.im};
}

}  // namespace
}  // namespace mpmrf::detail
// NOLINTEND(*-avoid-c-arrays, *-anonymous-namespace-in-header)

#define MPMRF_JOIN(a, b) a##b
#define MPMRF_TABLE(name, isa) MPMRF_JOIN(name, isa)
