// Polynomials that keep only the window of coefficients that matter, and their arithmetic.
#pragma once

#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

#include "numeric/arena.hpp"
#include "numeric/convolution.hpp"
#include "numeric/extended.hpp"
#include "numeric/range.hpp"

namespace mpmrf::detail {

/// Coefficients are stored times this power of two. It lifts a probability of 2^-1100 into the
/// range of doubles, with room left for the product of two coefficients.
template <class T>
inline constexpr double kUnit = std::is_same_v<T, double> ? 0x1p400 : 1.0;

/// A value as a T: the nearest double, or itself.
template <class T>
T narrowed(Extended value) {
  if constexpr (std::is_same_v<T, double>) {
    return value.value();
  } else {
    return value;
  }
}

/// Products by FFT have a factor longer than this.
inline constexpr Index kShortFactor = 256;

/// A view of coefficients that an `Arena` owns. T is double or Extended.
template <class T>
struct Polynomial {
  const T* data = nullptr;
  Range window;  ///< The degrees in `data`; all other coefficients are 0 or negligible.
  /// The degrees that a change in one input would move. A derivative needs these even where the
  /// coefficient is 0, as it is past an edge with alpha = 0.
  Range reach;

  [[nodiscard]] T operator[](Index j) const {
    return window.contains(j) ? data[j - window.begin] : T{};
  }
  [[nodiscard]] std::span<const T> coefficients() const { return {data, as_size(window.size())}; }

  /// Without the coefficients outside `degrees`.
  [[nodiscard]] Polynomial on(Range degrees) const {
    const Range part = overlap(window, degrees);
    if (part.empty()) return {nullptr, {}, reach};
    return {data + (part.begin - window.begin), part, reach};
  }

  /// A coefficient free of the unit.
  [[nodiscard]] Extended exact(Index j) const { return Extended((*this)[j]) * (1 / kUnit<T>); }
};

/// How long polynomials of doubles are multiplied.
enum class Products : std::uint8_t {
  direct,  ///< By sums of non-negative terms, which keep every coefficient's relative accuracy.
  blocks,  ///< By `convolve`, which nearly always does.
  fft,     ///< With an error relative to the largest coefficient.
};

/// What a computation with polynomials may give up.
struct Precision {
  /// Coefficients below this, at either end of a window, are dropped.
  Extended floor;
  Products products = Products::direct;
  /// All higher powers count as this one.
  Index top = kLastPoint;
};

/// The operations, with the memory of their results. Not for use by two threads at once.
template <class T>
class Ring {
 public:
  Ring(const Precision& precision, Job& job);

  [[nodiscard]] static Polynomial<T> one();

  /// The polynomial with these coefficients. `copy` takes them with the unit already in.
  Polynomial<T> from(std::span<const double> coefficients);
  Polynomial<T> copy(std::span<const T> coefficients);

  [[nodiscard]] Index top() const { return top_; }
  /// The worst of the products by blocks so far.
  [[nodiscard]] Accuracy accuracy() const { return accuracy_; }

  /// a x + b y.
  Polynomial<T> combine(double a, const Polynomial<T>& x, double b, const Polynomial<T>& y);
  Polynomial<T> scale(double a, const Polynomial<T>& x) { return combine(a, x, 0, {}); }
  Polynomial<T> add(const Polynomial<T>& x, const Polynomial<T>& y);
  Polynomial<T> multiply(const Polynomial<T>& x, const Polynomial<T>& y);
  /// The sum of the coefficients, free of the unit.
  [[nodiscard]] static double mass(const Polynomial<T>& x);

  /// The transpose of multiplication by y: sum_j adjoint[i + j] y[j], for i in `degrees`.
  Polynomial<T> correlate(const Polynomial<T>& adjoint, const Polynomial<T>& y, Range degrees);

  /// sum_j x[j] y[j], free of the unit.
  [[nodiscard]] static Extended inner(const Polynomial<T>& x, const Polynomial<T>& y);

  /// Copies x into `arena`, so that it outlives the ring that made it.
  [[nodiscard]] static Polynomial<T> keep(Polynomial<T> x, Arena<T>& arena);

  /// The memory of all results, which may outlive the job.
  [[nodiscard]] Arena<T> memory() && { return std::move(arena_); }

 private:
  Polynomial<T> continued(const Polynomial<T>& adjoint, Index end);
  T slide(T* out, Index count, std::span<const T> signal, Index shift, std::span<const T> taps,
          bool reversed);

  T floor_;
  Products products_;
  Index top_;
  Job& job_;
  Accuracy accuracy_ = Accuracy::pointwise;
  Arena<T> arena_;
  std::vector<double> signal_;
  std::vector<double> taps_;
};

}  // namespace mpmrf::detail
