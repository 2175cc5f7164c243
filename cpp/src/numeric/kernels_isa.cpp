// Compiled once per instruction set. All but the table has internal linkage, and nothing here calls
// the standard library, so the linker cannot hand this code to another instruction set's caller.
// NOLINTBEGIN(*-avoid-c-arrays)
#include "numeric/bundles_isa.hpp"

namespace mpmrf::detail {
namespace {

ptrdiff_t smaller(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }
ptrdiff_t larger(ptrdiff_t a, ptrdiff_t b) { return a < b ? b : a; }

/// `Rows` vectors of output, from `first` on. Taps that are a vector's width apart meet the same
/// signal vectors one row later, so taking four together turns 32 unaligned loads into 11.
template <int Rows>
// NOLINTNEXTLINE(*-cognitive-complexity): in one function, the sums stay in registers.
void slide_rows(const Slide& job, ptrdiff_t first) {
  constexpr int kTaps = 4;
  constexpr int kChains = Rows >= 2 ? 8 / Rows : kTaps;  // enough to hide the latency
  const ptrdiff_t origin = first + job.shift;
  const ptrdiff_t end = smaller(job.taps, job.length - origin);
  ptrdiff_t j = larger(0, 1 - Rows * kWidth - origin);

  Batch sum[kChains][Rows];
  for (auto& chain : sum) {
    for (Batch& row : chain) row = Batch(0.0);
  }
  for (; j + kTaps * kWidth <= end; j += kTaps * kWidth) {
    for (ptrdiff_t k = j; k < j + kWidth; ++k) {
      Batch tap[kTaps];
      for (int u = 0; u < kTaps; ++u) tap[u] = Batch(job.tap[(k + u * kWidth) * job.tap_step]);
#pragma GCC unroll 16
      for (int m = 0; m < Rows + kTaps - 1; ++m) {
        const Batch x = Batch::load_unaligned(job.signal + (origin + k + m * kWidth));
#pragma GCC unroll 4
        for (int u = 0; u < kTaps; ++u) {
          if (m - u < 0 || m - u >= Rows) continue;
          sum[u % kChains][m - u] = xsimd::fma(tap[u], x, sum[u % kChains][m - u]);
        }
      }
    }
  }
  for (; j < end; ++j) {
    const Batch tap(job.tap[j * job.tap_step]);
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) {
      const Batch x = Batch::load_unaligned(job.signal + (origin + j + r * kWidth));
      sum[0][r] = xsimd::fma(tap, x, sum[0][r]);
    }
  }

  double spill[Rows * kWidth];
  const bool whole = first + Rows * kWidth <= job.count;
  double* const out = whole ? job.out + first : spill;
#pragma GCC unroll 8
  for (int r = 0; r < Rows; ++r) {
    for (int chain = 1; chain < kChains; ++chain) sum[0][r] += sum[chain][r];
    (sum[0][r] * job.factor).store_unaligned(out + r * kWidth);
  }
  for (ptrdiff_t i = first; !whole && i < job.count; ++i) job.out[i] = spill[i - first];
}

void slide(const Slide& job) {
  static_assert(8 * kWidth <= kPadding);
  ptrdiff_t first = 0;
  for (; job.count - first > 4 * kWidth; first += 8 * kWidth) slide_rows<8>(job, first);
  if (job.count - first > 2 * kWidth) {
    slide_rows<4>(job, first);
  } else if (job.count - first > kWidth) {
    slide_rows<2>(job, first);
  } else if (job.count > first) {
    slide_rows<1>(job, first);
  }
}

void multiply(double* out, const double* a, ptrdiff_t rows, const double* b) {
  constexpr ptrdiff_t kVectors = 4;
  for (ptrdiff_t row = 0; row < rows; row += 2) {
    for (ptrdiff_t column = 0; column < kBundle; column += kVectors * kWidth) {
      Batch sum[2 * kVectors];
      for (Batch& part : sum) part = Batch(0.0);
      for (ptrdiff_t j = 0; j < kLanes; ++j) {
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < kVectors; ++i) {
          const Batch x = Batch::load_unaligned(b + j * kBundle + column + i * kWidth);
          sum[i] = xsimd::fma(Batch(a[row * kLanes + j]), x, sum[i]);
          sum[kVectors + i] = xsimd::fma(Batch(a[(row + 1) * kLanes + j]), x, sum[kVectors + i]);
        }
      }
      for (ptrdiff_t i = 0; i < 2 * kVectors; ++i) {
        sum[i].store_unaligned(out + (row + i / kVectors) * kBundle + column +
                               i % kVectors * kWidth);
      }
    }
  }
}

void sweep_up(const SweepTree& tree, double* exponent) {
  constexpr ptrdiff_t kRun = 256;  // vertices per partial sum, so that rounding cannot pile up
  alignas(64) double local[kLevels * kBundle];
  double* const products = tree.products != nullptr ? tree.products : local;
  for (ptrdiff_t i = 0; i < kBundle; ++i) exponent[i] = 0;
  for (ptrdiff_t end = tree.size; end > 0; end -= kRun) {
    Complex sum[kLanes / kWidth];
    for (Complex& lanes : sum) lanes = constant(0);
    for (ptrdiff_t p = end - 1; p >= larger(0, end - kRun); --p) {
      const SweepVertex v = tree.vertices[p];
      const double* mark = tree.marks + v.mark * kBundle;
      double* own = products + v.level * kBundle;
#pragma GCC unroll 4
      for (ptrdiff_t i = 0; i < kLanes; i += kWidth) {
        const Complex eta = v.leaf ? load(mark + i) : compound(load(mark + i), load(own + i));
        sum[i / kWidth] = scale_add(v.fresh, eta, sum[i / kWidth]);
        if (v.heavy) {
          store(own + i, v.theta * eta);
        } else {
          store(own - kBundle + i, compound(v.theta * eta, load(own - kBundle + i)));
        }
      }
    }
    for (ptrdiff_t i = 0; i < kLanes; i += kWidth) {
      store(exponent + i, load(exponent + i) + sum[i / kWidth]);
    }
  }
}

/// Leaves on the tape, for each vertex, the product of its children's factors and the product of
/// its later siblings' factors, less 1 if `Near`. A factor can be 0, so the sweep down cannot get
/// them by division.
template <bool Near>
void record(const SweepTree& tree, double* products, double* tape) {
  const Complex one = constant(Near ? 0 : 1);
  for (ptrdiff_t p = tree.size - 1; p >= 0; --p) {
    const SweepVertex v = tree.vertices[p];
    const double* mark = tree.marks + v.mark * kBundle;
    double* own = products + v.level * kBundle;
    double* parent = v.heavy ? own : own - kBundle;
    for (ptrdiff_t i = 0; i < kLanes; i += kWidth) {
      const Complex children = v.leaf ? one : load(own + i);
      const Complex siblings = v.heavy ? one : load(parent + i);
      store(tape + 2 * p * kBundle + i, children);
      store(tape + (2 * p + 1) * kBundle + i, siblings);
      if constexpr (Near) {
        store(parent + i, compound(v.theta * compound(load(mark + i), children), siblings));
      } else {
        const Complex eta = children + children * load(mark + i);
        store(parent + i, siblings * scale_add(v.theta, eta, constant(v.lost)));
      }
    }
  }
}

/// `adjoints` are those of each open vertex's remaining factors.
template <bool Near>
void descend(const SweepTree& tree, const double* moments, const double* weight, bool parameters,
             const double* tape, double* adjoints, double* out) {
  const auto whole = [](const Complex& z) { return Near ? z + constant(1) : z; };
  for (ptrdiff_t p = 0; p < tree.size; ++p) {
    const SweepVertex v = tree.vertices[p];
    double* own = adjoints + v.level * kBundle;
    double* parent = v.heavy ? own : own - kBundle;
    Batch sums[4] = {Batch(0.0), Batch(0.0), Batch(0.0), Batch(0.0)};
    for (ptrdiff_t i = 0; i < kLanes; i += kWidth) {
      const Complex excess = load(tree.marks + v.mark * kBundle + i);
      const Complex mark = excess + constant(1);
      const Complex children = load(tape + 2 * p * kBundle + i);
      const Complex eta = Near ? compound(excess, children) : mark * children;
      const Complex above = load(parent + i);
      const Complex of_factor = above * whole(load(tape + (2 * p + 1) * kBundle + i));
      const Complex of_eta = scale_add(v.theta, of_factor, v.fresh * load(weight + i));
      store(parent + i, above * scale_add(v.theta, eta, constant(Near ? 1 : v.lost)));
      store(own + i, of_eta * mark);
      sums[0] =
          add_real_product(of_eta * whole(children), load(moments + v.mark * kBundle + i), sums[0]);
      sums[1] = add_real_product(of_factor, eta, sums[1]);
      sums[2] += of_factor.re;
      sums[3] = add_real_product(load(weight + i), eta, sums[3]);
    }
    for (int k = 0; k < (parameters ? 4 : 1); ++k) out[4 * p + k] += total(sums[k]);
  }
}

void sweep_down(const SweepTree& tree, const double* moments, const double* weight, bool parameters,
                double* tape, double* out) {
  if (tree.adjoints != nullptr) {
    if (tree.products != nullptr) record<true>(tree, tree.products, tape);
    descend<true>(tree, moments, weight, parameters, tape, tree.adjoints, out);
    return;
  }
  alignas(64) double stack[kLevels * kBundle];
  record<false>(tree, stack, tape);
  for (ptrdiff_t i = 0; i < kBundle; ++i) stack[i] = 0;
  descend<false>(tree, moments, weight, parameters, tape, stack, out);
}

}  // namespace

extern const Kernels MPMRF_TABLE(kernels_, MPMRF_ISA) = {slide, multiply, sweep_up, sweep_down};

}  // namespace mpmrf::detail
// NOLINTEND(*-avoid-c-arrays)
