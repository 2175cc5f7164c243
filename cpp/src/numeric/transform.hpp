// Whole discrete Fourier transforms, in place. A short one is a call of pocketfft. A long one is
// many short ones, which run on the job's threads and can be cancelled. No bit of a result depends
// on the number of threads.
#pragma once

#include <complex>
#include <memory>
#include <span>

#include "numeric/range.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

using Complex = std::complex<double>;

/// a * b without the standard's care for infinities, which costs a call.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Transforms of more complex numbers than this, or twice as many real ones, are long.
inline constexpr Index kShortTransform = 1 << 17;

/// z_f = sum_j z_j e^{-2 pi i f j / n} if `forward`, and else with the other sign.
class ComplexTransform {
 public:
  /// The length should have only small prime factors.
  explicit ComplexTransform(Index length);
  ComplexTransform(const ComplexTransform&) = delete;
  ComplexTransform& operator=(const ComplexTransform&) = delete;
  ~ComplexTransform();

  void operator()(std::span<Complex> z, bool forward, Job& job) const;

 private:
  struct Plan;
  std::unique_ptr<const Plan> plan_;
};

/// For n real numbers, with n even. Frequencies 0 and n / 2 are real, and stand first. Then come
/// the real and imaginary parts of frequencies 1 to n / 2 - 1.
class RealTransform {
 public:
  explicit RealTransform(Index length);
  RealTransform(const RealTransform&) = delete;
  RealTransform& operator=(const RealTransform&) = delete;
  ~RealTransform();

  void forward(std::span<double> x, Job& job) const;
  /// Undoes `forward`, with the factor 1 / n.
  void inverse(std::span<double> x, Job& job) const;

 private:
  struct Plan;
  std::unique_ptr<const Plan> plan_;
};

}  // namespace mpmrf::detail
