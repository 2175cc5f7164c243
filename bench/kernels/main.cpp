// Prints a line for the peak and for each kernel: its name, a tab, and the arithmetic operations
// that it does in a second, a fused multiply-add counting as one.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <iostream>
#include <vector>
#include <xsimd/xsimd.hpp>

#include "numeric/kernels.hpp"

namespace mpmrf::detail {

extern const Kernels kernels_native;

namespace {

template <class Work>
void report(const char* name, double operations, const Work& work) {
  using Clock = std::chrono::steady_clock;
  std::chrono::duration<double> best{1};
  for (const auto end = Clock::now() + std::chrono::milliseconds(300); Clock::now() < end;) {
    const auto start = Clock::now();
    for (int i = 0; i < 10; ++i) work();
    best = std::min<std::chrono::duration<double>>(best, (Clock::now() - start) / 10.0);
  }
  std::cout << name << '\t' << operations / best.count() << '\n';
}

void peak() {
  using Batch = xsimd::batch<double>;
  constexpr int kRounds = 10'000;
  std::array<Batch, 12> sums{};
  volatile double half = 0.5;
  report("peak", static_cast<double>(kRounds * sums.size() * Batch::size), [&] {
    const Batch factor(half);
    auto own = sums;
    for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
      for (Batch& sum : own) sum = xsimd::fma(sum, factor, factor);
    }
    sums = own;
  });
  for (const Batch& sum : sums) half = sum.get(0);
}

void slide(const char* name, std::ptrdiff_t count, std::ptrdiff_t taps) {
  const std::vector<double> x(count + taps + 2 * kPadding, 1);
  std::vector<double> out(count);
  report(name, static_cast<double>(count * taps), [&] {
    kernels_native.slide({out.data(), count, &x[kPadding], count + taps, 0, x.data(), 1, taps, 1});
  });
}

// Along a series, where each vertex has to wait for the last.
void sweeps() {
  constexpr std::ptrdiff_t kSize = 500;
  std::vector<SweepVertex> vertices(kSize, {0.5, 0.5, 0.5, 0, 0, true, false});
  vertices.back().leaf = true;
  const std::vector<double> marks(kBundle, -0.1);
  const SweepTree tree{vertices.data(), kSize, marks.data()};
  std::vector<double> tape(2 * kBundle * kSize);
  std::vector<double> out(4 * kSize);
  report("eta at 32 frequencies", 10.0 * kLanes * kSize,
         [&] { kernels_native.sweep_up(tree, out.data()); });
  report("its derivatives", 47.0 * kLanes * kSize, [&] {
    kernels_native.sweep_down(tree, marks.data(), marks.data(), true, tape.data(), out.data());
  });
}

}  // namespace
}  // namespace mpmrf::detail

int main() {
  mpmrf::detail::peak();
  mpmrf::detail::slide("convolution, 1,024 by 1,024", 1024, 1024);
  mpmrf::detail::slide("Panjer's block, 64 by 1,024", 64, 1024);
  mpmrf::detail::slide("convolution, 64 by 32", 64, 32);
  mpmrf::detail::sweeps();
}
