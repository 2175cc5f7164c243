#include "numeric/transform.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "numeric/arena.hpp"
#include "numeric/pocket.hpp"

namespace mpmrf::detail {
namespace {

using Roots = pocket::sincos_2pibyn<double>;

Complex load(const double* pairs, Index j) { return {pairs[2 * j], pairs[2 * j + 1]}; }

void store(double* pairs, Index j, Complex z) {
  pairs[2 * j] = z.real();
  pairs[2 * j + 1] = z.imag();
}

/// e^{-2 pi i r / n} if `forward`, and else its conjugate. It is the product of two entries from
/// tables of about sqrt(n), as pocketfft's own twiddle factors are.
Complex root(const Roots& roots, Index r, bool forward) {
  const auto z = roots[as_size(r)];
  return {z.r, forward ? -z.i : z.i};
}

/// Bailey's four steps. As a matrix, the sequence has its columns transformed, is multiplied by
/// twiddle factors and transposed, and has its new columns transformed.
class FourSteps {
 public:
  explicit FourSteps(Index length)
      : length_(length), rows_(static_cast<Index>(std::sqrt(length))), roots_(as_size(length)) {
    while (length % rows_ != 0) --rows_;
  }

  /// `z` has the real and imaginary parts in turn.
  void operator()(double* z, bool forward, Job& job) const {
    const Index columns = length_ / rows_;
    job.require_memory(32 * as_real(length_), "the FFT");
    Arena<double> memory;  // Not cleared: each task takes the page faults of its own part.
    double* const transposed = memory.allocate(as_size(2 * length_));
    transform_columns(z, rows_, columns, forward, job, [&](Range tile, const Complex* lines) {
      for (Index j = tile.begin; j < tile.end; ++j, lines += stride(rows_)) {
        for (Index f = 0; f < rows_; ++f) {
          store(transposed, j * rows_ + f, times(lines[f], root(roots_, f * j, forward)));
        }
      }
    });
    transform_columns(transposed, columns, rows_, forward, job,
                      [&](Range tile, const Complex* lines) {
                        for (Index f = 0; f < columns; ++f) {
                          for (Index i = 0; i < tile.size(); ++i) {
                            store(z, f * rows_ + tile.begin + i, lines[i * stride(columns) + f]);
                          }
                        }
                      });
  }

 private:
  /// So many neighbouring columns are copied together, which uses all of each cache line.
  static constexpr Index kTile = 16;

  /// Keeps the lines of a tile off each other's cache sets.
  static Index stride(Index length) { return length | 4; }

  /// Calls take(tile, lines) with the transforms of each tile of columns, one after the other.
  template <class Take>
  static void transform_columns(const double* matrix, Index rows, Index columns, bool forward,
                                Job& job, const Take& take) {
    job.parallel_for(as_size((columns + kTile - 1) / kTile), "FFT", [&](std::size_t task) {
      const Index first = static_cast<Index>(task) * kTile;
      const Range tile{first, std::min(first + kTile, columns)};
      std::vector<Complex> lines(as_size(tile.size() * stride(rows)));
      for (Index j = 0; j < rows; ++j) {
        for (Index i = 0; i < tile.size(); ++i) {
          lines[i * stride(rows) + j] = load(matrix, j * columns + first + i);
        }
      }
      constexpr std::ptrdiff_t kBytes = sizeof(Complex);
      const pocket::stride_t strides{static_cast<std::ptrdiff_t>(stride(rows)) * kBytes, kBytes};
      pocket::c2c({as_size(tile.size()), as_size(rows)}, strides, strides, {1}, forward,
                  lines.data(), lines.data(), 1.0);
      take(tile, lines.data());
    });
  }

  Index length_;
  Index rows_;
  Roots roots_;
};

/// A long real sequence, read as half as many complex numbers.
class Halved {
 public:
  explicit Halved(Index length) : half_(length / 2), steps_(half_), roots_(as_size(length)) {}

  void forward(double* x, Job& job) const {
    steps_(x, true, job);
    store(x, 0, {x[0] + x[1], x[0] - x[1]});
    untangle(x, true, 0.5, job);
  }

  void inverse(double* x, Job& job) const {
    const double scale = 1 / as_real(2 * half_);
    store(x, 0, scale * Complex(x[0] + x[1], x[0] - x[1]));
    untangle(x, false, scale, job);
    steps_(x, false, job);
  }

 private:
  // The transforms of the even and the odd points are the two parts of Z that have and lack the
  // symmetry Z_f = conj Z_{n/2 - f}. One butterfly joins them, and the way back has the same form.
  void untangle(double* x, bool forward, double scale, Job& job) const {
    for (Index f = 1; 2 * f <= half_; ++f) {
      job.tick("FFT", f, half_ / 2);
      const Complex low = load(x, f);
      const Complex high = std::conj(load(x, half_ - f));
      const Complex turned = times(low - high, root(roots_, f, forward));
      const Complex odd = Complex(turned.imag(), -turned.real()) * (forward ? 1.0 : -1.0);
      store(x, f, scale * (low + high + odd));
      store(x, half_ - f, scale * std::conj(low + high - odd));
    }
  }

  Index half_;
  FourSteps steps_;
  Roots roots_;
};

}  // namespace

struct ComplexTransform::Plan {
  std::optional<pocket::pocketfft_c<double>> at_once;
  std::optional<FourSteps> in_steps;
};

ComplexTransform::ComplexTransform(Index length) {
  auto plan = std::make_unique<Plan>();
  if (length <= kShortTransform) {
    plan->at_once.emplace(as_size(length));
  } else {
    plan->in_steps.emplace(length);
  }
  plan_ = std::move(plan);
}

ComplexTransform::~ComplexTransform() = default;

void ComplexTransform::operator()(std::span<Complex> z, bool forward, Job& job) const {
  if (const auto& plan = plan_->at_once) {
    plan->exec(reinterpret_cast<pocket::cmplx<double>*>(z.data()), 1.0, forward);
  } else if (const auto& steps = plan_->in_steps) {
    (*steps)(reinterpret_cast<double*>(z.data()), forward, job);
  }
}

struct RealTransform::Plan {
  std::optional<pocket::pocketfft_r<double>> at_once;  ///< It puts frequency n / 2 last.
  std::optional<Halved> in_steps;
};

RealTransform::RealTransform(Index length) {
  auto plan = std::make_unique<Plan>();
  if (length <= 2 * kShortTransform) {
    plan->at_once.emplace(as_size(length));
  } else {
    plan->in_steps.emplace(length);
  }
  plan_ = std::move(plan);
}

RealTransform::~RealTransform() = default;

void RealTransform::forward(std::span<double> x, Job& job) const {
  if (const auto& plan = plan_->at_once) {
    plan->exec(x.data(), 1.0, true);
    std::rotate(x.begin() + 1, x.end() - 1, x.end());
  } else if (const auto& steps = plan_->in_steps) {
    steps->forward(x.data(), job);
  }
}

void RealTransform::inverse(std::span<double> x, Job& job) const {
  if (const auto& plan = plan_->at_once) {
    std::rotate(x.begin() + 1, x.begin() + 2, x.end());
    plan->exec(x.data(), 1 / as_real(std::ssize(x)), false);
  } else if (const auto& steps = plan_->in_steps) {
    steps->inverse(x.data(), job);
  }
}

}  // namespace mpmrf::detail
