// Compiled once per instruction set, under the rules of kernels_isa.cpp.
// NOLINTBEGIN(*-avoid-c-arrays)
#include "numeric/curve_kernels.hpp"

#include "numeric/bundles_isa.hpp"

namespace mpmrf::detail {
namespace {

constexpr ptrdiff_t kPerPanel = kNodes / kWidth;
constexpr ptrdiff_t kPerBundle = kLanes / kWidth;
constexpr double kPi = 3.141592653589793;  // NOLINT(*-use-std-numbers)

Batch at(const double* x) { return Batch::load_unaligned(x); }
void add_to(double* out, const Complex& z) { store(out, load(out) + z); }

/// first, first + 1, ...
Batch from(ptrdiff_t first) {
  constexpr double kSteps[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return at(kSteps) + static_cast<double>(first);
}

Complex point(const Line& line, ptrdiff_t k) {
  return {Batch(line.damping), from(line.first + k) * (2 * kPi / line.period)};
}

/// (1 + decay) e^{-2 pi i turns} - 1, from the Taylor series of half the angle.
Complex wave(const Batch& decay, const Batch& turns) {
  const Batch half = (turns - xsimd::nearbyint(turns)) * kPi;
  const Batch square = half * half;
  Batch sine(0.0);
  Batch cosine(0.0);
  double factor = 1 / 25852016738884976640000.0;  // 23!
#pragma GCC unroll 12
  for (int n = 23; n > 0; n -= 2) {
    sine = xsimd::fnma(sine, square, Batch(factor));
    cosine = xsimd::fnma(cosine, square, Batch(n < 3 ? 1 : factor * n));
    factor = n == 3 ? 1 : factor * (n * (n - 1));
  }
  sine *= half;
  const Batch size = (decay + 1.0) * -2.0 * sine;
  return {xsimd::fma(size, sine, decay), size * cosine};
}

void exps(double* x, ptrdiff_t count) {
  for (ptrdiff_t i = 0; i < count; i += kWidth) xsimd::exp(at(x + i)).store_unaligned(x + i);
}

void logs(double* x, ptrdiff_t count) {
  for (ptrdiff_t i = 0; i < count; i += kWidth) xsimd::log(at(x + i)).store_unaligned(x + i);
}

// The even and the odd powers make two chains, which do not wait for each other.
void polynomial(const double* powers, double centre, double scale, bool exponential,
                const double* x, double* out, ptrdiff_t count) {
  for (ptrdiff_t i = 0; i < count; i += kWidth) {
    const Batch t = (at(x + i) - centre) * scale;
    const Batch square = t * t;
    Batch even(powers[kNodes - 2]);
    Batch odd(powers[kNodes - 1]);
    for (ptrdiff_t n = kNodes - 4; n >= 0; n -= 2) {
      even = xsimd::fma(even, square, Batch(powers[n]));
      odd = xsimd::fma(odd, square, Batch(powers[n + 1]));
    }
    xsimd::fma(odd, t, even).store_unaligned(out + i);
  }
  if (exponential) exps(out, count);
}

void convert(const double* x, const double* matrix, double* out) {
  Batch sum[2][kPerPanel];
  for (ptrdiff_t i = 0; i < kPerPanel; ++i) sum[0][i] = sum[1][i] = Batch(0.0);
#pragma GCC unroll 16
  for (ptrdiff_t j = 0; j < kNodes; ++j) {
    for (ptrdiff_t i = 0; i < kPerPanel; ++i) {
      sum[j % 2][i] = xsimd::fma(Batch(x[j]), at(matrix + j * kNodes + i * kWidth), sum[j % 2][i]);
    }
  }
  for (ptrdiff_t i = 0; i < kPerPanel; ++i)
    (sum[0][i] + sum[1][i]).store_unaligned(out + i * kWidth);
}

void power_sums(const double* y, const double* w, ptrdiff_t count, double scale, double* sums) {
  Batch own[kNodes + 2];
  for (Batch& sum : own) sum = Batch(0.0);
  for (ptrdiff_t i = 0; i < count; i += kWidth) {
    const Batch t = at(y + i) * scale;
    Batch term = at(w + i);
#pragma GCC unroll 18
    for (Batch& sum : own) {
      sum += term;
      term *= t;
    }
  }
  for (ptrdiff_t k = 0; k < kNodes + 2; ++k) sums[k] += xsimd::reduce_add(own[k]);
}

template <int Rows>
// NOLINTNEXTLINE(*-cognitive-complexity): in one function, the sums stay in registers.
void product_rows(double* out, const double* a, const double* b, ptrdiff_t inner, ptrdiff_t width) {
  constexpr ptrdiff_t kVectors = 4;
  ptrdiff_t used = 0;
  for (int r = 0; r < Rows; ++r) {
    for (ptrdiff_t j = used; j < inner; j += kNodes)
      used = a[r * inner + j] == 0 ? used : j + kNodes;
  }
  for (ptrdiff_t column = 0; column < width; column += kVectors * kWidth) {
    Batch sum[Rows][kVectors];
    for (int r = 0; r < Rows; ++r) {
      for (ptrdiff_t i = 0; i < kVectors; ++i)
        sum[r][i] = at(out + r * width + column + i * kWidth);
    }
    for (ptrdiff_t j = used - 1; j >= 0; --j) {  // The small terms first.
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kVectors; ++i) {
        const Batch x = at(b + j * width + column + i * kWidth);
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r)
          sum[r][i] = xsimd::fma(Batch(a[r * inner + j]), x, sum[r][i]);
      }
    }
    for (int r = 0; r < Rows; ++r) {
      for (ptrdiff_t i = 0; i < kVectors; ++i)
        sum[r][i].store_unaligned(out + r * width + column + i * kWidth);
    }
  }
}

void product(double* out, const double* a, const double* b, ptrdiff_t rows, ptrdiff_t inner,
             ptrdiff_t bundles) {
  constexpr int kRows = kWidth == 8 ? 4 : 2;  // As many as there are registers for.
  const ptrdiff_t width = bundles * kBundle;
  ptrdiff_t r = 0;
  for (; r + kRows <= rows; r += kRows)
    product_rows<kRows>(out + r * width, a + r * inner, b, inner, width);
  for (; r < rows; ++r) product_rows<1>(out + r * width, a + r * inner, b, inner, width);
}

// Each bundle's waves are those of the one before, turned by one angle.
void waves(const Line& line, const double* y, const double* w, ptrdiff_t count, double* out,
           double* moment) {
  for (ptrdiff_t j = 0; j < count; ++j) {
    const double turns = y[j] / line.period;
    const Batch decay = xsimd::expm1(Batch(-line.damping * y[j]));
    const Complex stride = wave(Batch(0.0), Batch(turns * kLanes));
    const double weighted = w[j] * y[j];
    Complex own[kPerBundle];
    for (ptrdiff_t i = 0; i < kPerBundle; ++i)
      own[i] = wave(decay, from(line.first + i * kWidth) * turns);
    for (ptrdiff_t first = 0; first < line.bundles * kBundle; first += kBundle) {
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kPerBundle; ++i) {
        const ptrdiff_t place = first + i * kWidth;
        store(out + place, scale_add(w[j], own[i], load(out + place)));
        if (moment != nullptr) {
          store(moment + place, scale_add(weighted, own[i] + constant(1), load(moment + place)));
        }
        own[i] = compound(stride, own[i]);
      }
    }
  }
}

void by_parts(const Line& line, const double* ends, double from_y, double to_y, double* out) {
  const double half = (to_y - from_y) / 2;
  for (ptrdiff_t side = 0; side < 2; ++side) {
    const double y = side == 0 ? from_y : to_y;
    const double* derivatives = ends + side * kNodes;
    const Batch size = xsimd::exp(Batch(-line.damping * y)) * (side == 0 ? half : -half);
    for (ptrdiff_t k = 0; k < line.bundles * kLanes; k += kWidth) {
      const Complex z = half * point(line, k);
      const Batch norm = 1.0 / xsimd::fma(z.re, z.re, z.im * z.im);
      const Complex over{z.re * norm, -z.im * norm};
      // A real polynomial at a complex point, by Goertzel's recurrence.
      Batch last(0.0);
      Batch before(0.0);
      for (ptrdiff_t m = kNodes - 1; m >= 0; --m) {
        const Batch next =
            xsimd::fma(over.re * 2.0, last, xsimd::fnma(norm, before, Batch(derivatives[m])));
        before = last;
        last = next;
      }
      const Complex series{size * xsimd::fms(last, over.re, norm * before), size * last * over.im};
      const Complex turn = wave(Batch(0.0), from(line.first + k) * (y / line.period)) + constant(1);
      add_to(out + k / kLanes * kBundle + k % kLanes, series * turn);
    }
  }
}

void from_survival(const Line& line, const double* plain, const double* weighted, double* out,
                   double* moment) {
  for (ptrdiff_t k = 0; k < line.bundles * kLanes; k += kWidth) {
    const ptrdiff_t place = k / kLanes * kBundle + k % kLanes;
    const Complex minus_z = -1 * point(line, k);
    add_to(out + place, minus_z * load(plain + place));
    if (moment != nullptr)
      add_to(moment + place, load(plain + place) + minus_z * load(weighted + place));
  }
}

}  // namespace

extern const CurveKernels MPMRF_TABLE(curve_kernels_, MPMRF_ISA) = {
    exps, logs, polynomial, convert, power_sums, product, waves, by_parts, from_survival};

}  // namespace mpmrf::detail
// NOLINTEND(*-avoid-c-arrays)
