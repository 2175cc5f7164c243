// Compiled once per instruction set, under the rules of kernels_isa.cpp.
// NOLINTBEGIN(*-avoid-c-arrays)
#include "numeric/curve_kernels.hpp"

#include "numeric/bundles_isa.hpp"

namespace mpmrf::detail {
namespace {

constexpr ptrdiff_t kPerPanel = kNodes / kWidth;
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

/// 2^n e^r, where adding a large constant has rounded n and left it in the lowest bits. Unlike
/// xsimd's it does not divide, and gives 0 in place of a subnormal number. Each step is taken for
/// all the vectors before the next, or it would wait for the one before.
template <int Vectors>
void exps_of(double* x) {
  constexpr double kShift = 0x1.8p52 + 1023;
  Batch shifted[Vectors];
  Batch r[Vectors];
  Batch series[Vectors];
  double factor = 1 / 6227020800.0;  // 13!
#pragma GCC unroll 4
  for (int i = 0; i < Vectors; ++i) {
    const Batch within = xsimd::min(Batch(710.0), xsimd::max(Batch(-709.0), at(x + i * kWidth)));
    shifted[i] = xsimd::fma(within, Batch(1.4426950408889634), Batch(kShift));  // NOLINT
    const Batch n = shifted[i] - kShift;
    r[i] = xsimd::fnma(n, Batch(0x1.a39ef35793c76p-33),
                       xsimd::fnma(n, Batch(0x1.62e42feep-1), within));  // NOLINT
    series[i] = Batch(factor);
  }
#pragma GCC unroll 13
  for (int k = 13; k > 0; --k) {
    factor = k < 3 ? 1 : factor * k;
#pragma GCC unroll 4
    for (int i = 0; i < Vectors; ++i) series[i] = xsimd::fma(series[i], r[i], Batch(factor));
  }
#pragma GCC unroll 4
  for (int i = 0; i < Vectors; ++i) {
    const auto power = xsimd::bitwise_cast<std::uint64_t>(shifted[i]) << 52;
    (series[i] * xsimd::bitwise_cast<double>(power)).store_unaligned(x + i * kWidth);
  }
}

void exps(double* x, ptrdiff_t count) {
  ptrdiff_t i = 0;
  for (; i + 4 * kWidth <= count; i += 4 * kWidth) exps_of<4>(x + i);
  if (i < count) exps_of<2>(x + i);
}

void logs(double* x, ptrdiff_t count) {
  for (ptrdiff_t i = 0; i < count; i += kWidth) xsimd::log(at(x + i)).store_unaligned(x + i);
}

// The even and the odd powers make two chains, which do not wait for each other.
void polynomial(const double* powers, double centre, double scale, bool exponential,
                const double* x, double* out, ptrdiff_t count) {
  constexpr ptrdiff_t kAtOnce = kPerPanel < 4 ? kPerPanel : 4;
  for (ptrdiff_t first = 0; first < count; first += kAtOnce * kWidth) {
    Batch square[kAtOnce];
    Batch even[kAtOnce];
    Batch odd[kAtOnce];
    const auto t = [&](ptrdiff_t i) { return (at(x + first + i * kWidth) - centre) * scale; };
#pragma GCC unroll 4
    for (ptrdiff_t i = 0; i < kAtOnce; ++i) {
      square[i] = t(i) * t(i);
      even[i] = Batch(powers[kNodes - 2]);
      odd[i] = Batch(powers[kNodes - 1]);
    }
    for (ptrdiff_t n = kNodes - 4; n >= 0; n -= 2) {
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kAtOnce; ++i) {
        even[i] = xsimd::fma(even[i], square[i], Batch(powers[n]));
        odd[i] = xsimd::fma(odd[i], square[i], Batch(powers[n + 1]));
      }
    }
#pragma GCC unroll 4
    for (ptrdiff_t i = 0; i < kAtOnce; ++i)
      xsimd::fma(odd[i], t(i), even[i]).store_unaligned(out + first + i * kWidth);
  }
  if (exponential) exps(out, count);
}

void log_rule(const double* powers, double centre, double scale, const double* nodes,
              const double* weights, double middle, double half, double* y, double* terms) {
  double both[2 * kNodes];
  for (ptrdiff_t i = 0; i < kNodes; i += kWidth)
    xsimd::fma(at(nodes + i), Batch(half), Batch(middle)).store_unaligned(both + i);
  polynomial(powers, centre, scale, false, both, both + kNodes, kNodes);
  exps(both, 2 * kNodes);
  for (ptrdiff_t i = 0; i < kNodes; i += kWidth) {
    at(both + i).store_unaligned(y + i);
    (at(weights + i) * half * at(both + i) * at(both + kNodes + i)).store_unaligned(terms + i);
  }
}

void densities(const double* y, const double* log_y, ptrdiff_t count, double power, double scale,
               bool bounded, double factor, double constant, double* out) {
  const Batch below_one(1 - 0x1p-53);
  for (ptrdiff_t i = 0; i < count; i += kWidth) {
    const Batch x = at(y + i) * scale;
    const Batch second = bounded ? xsimd::log1p(-xsimd::min(x, below_one)) * factor : -x;
    (xsimd::fma(at(log_y + i), Batch(power), second) + constant).store_unaligned(out + i);
  }
  exps(out, count);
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

/// Two vectors of so many rows. Six of them fill the registers.
template <int Rows>
void tile(double* out, const double* a, const double* left, const double* right, ptrdiff_t inner,
          ptrdiff_t stride, ptrdiff_t width) {
  Batch sum[Rows][2];
#pragma GCC unroll 6
  for (int r = 0; r < Rows; ++r) sum[r][0] = sum[r][1] = Batch(0.0);
  for (ptrdiff_t j = inner - 1; j >= 0; --j) {  // The small terms first.
    const Batch x = at(left + j * kStrip);
    const Batch y = at(right + j * kStrip);
#pragma GCC unroll 6
    for (int r = 0; r < Rows; ++r) {
      const Batch factor(a[r * stride + j]);
      sum[r][0] = xsimd::fma(factor, x, sum[r][0]);
      sum[r][1] = xsimd::fma(factor, y, sum[r][1]);
    }
  }
#pragma GCC unroll 6
  for (int r = 0; r < Rows; ++r) {
    double* const own = out + r * width;
    (at(own) + sum[r][0]).store_unaligned(own);
    (at(own + kWidth) + sum[r][1]).store_unaligned(own + kWidth);
  }
}

void product(double* out, const double* a, const double* b, ptrdiff_t rows, ptrdiff_t inner,
             ptrdiff_t stride, ptrdiff_t bundles) {
  const ptrdiff_t width = bundles * kBundle;
  const auto top = [&](ptrdiff_t column) {
    return b + (column - column % kStrip) * stride + column % kStrip;
  };
  for (ptrdiff_t column = 0; column < width; column += 2 * kWidth) {
    const double* const left = top(column);
    const double* const right = top(column + kWidth);
    ptrdiff_t r = 0;
    for (; r + 6 <= rows; r += 6)
      tile<6>(out + r * width + column, a + r * stride, left, right, inner, stride, width);
    for (; r + 2 <= rows; r += 2)
      tile<2>(out + r * width + column, a + r * stride, left, right, inner, stride, width);
    if (r < rows)
      tile<1>(out + r * width + column, a + r * stride, left, right, inner, stride, width);
  }
}

/// The waves of so many atoms, over at most a few bundles. Each vector of them is the one before,
/// turned by one angle.
template <int Atoms>
void turn(const Line& line, const double* y, const double* w, double* out, double* moment) {
  double turns[8] = {};
  double decays[8];
  double strides[2][8];
  for (int j = 0; j < Atoms; ++j) turns[j] = y[j] / line.period;
  for (ptrdiff_t j = 0; j < Atoms; j += kWidth) {
    xsimd::expm1(at(turns + j) * (-line.damping * line.period)).store_unaligned(decays + j);
    const Complex stride = wave(Batch(0.0), at(turns + j) * static_cast<double>(kWidth));
    stride.re.store_unaligned(strides[0] + j);
    stride.im.store_unaligned(strides[1] + j);
  }
  Complex own[Atoms];
  double weighted[Atoms];
  double mean = 0;
  for (int j = 0; j < Atoms; ++j) {
    own[j] = wave(Batch(decays[j]), from(line.first) * turns[j]);
    mean += weighted[j] = w[j] * y[j];
  }
  for (ptrdiff_t k = 0; k < line.bundles * kLanes; k += kWidth) {
    const ptrdiff_t place = k / kLanes * kBundle + k % kLanes;
    const auto sum = [&](const double* weights, Complex start) {
#pragma GCC unroll 4
      for (int j = 0; j < Atoms; ++j) start = scale_add(weights[j], own[j], start);
      return start;
    };
    add_to(out + place, sum(w, constant(0)));
    if (moment != nullptr) add_to(moment + place, sum(weighted, constant(mean)));
#pragma GCC unroll 4
    for (int j = 0; j < Atoms; ++j)
      own[j] = compound({Batch(strides[0][j]), Batch(strides[1][j])}, own[j]);
  }
}

void waves(const Line& line, const double* y, const double* w, ptrdiff_t count, double* out,
           double* moment) {
  constexpr ptrdiff_t kRun = kWidth;  // Bundles from one start, so that rounding cannot pile up.
  for (ptrdiff_t first = 0; first < line.bundles; first += kRun) {
    const Line run{line.damping, line.period, line.first + first * kLanes,
                   line.bundles - first < kRun ? line.bundles - first : kRun};
    double* const own = moment == nullptr ? nullptr : moment + first * kBundle;
    ptrdiff_t j = 0;
    for (; j + 4 <= count; j += 4) turn<4>(run, y + j, w + j, out + first * kBundle, own);
    for (; j < count; ++j) turn<1>(run, y + j, w + j, out + first * kBundle, own);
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
    exps,       logs,    polynomial, log_rule, densities,    convert,
    power_sums, product, waves,      by_parts, from_survival};

}  // namespace mpmrf::detail
// NOLINTEND(*-avoid-c-arrays)
