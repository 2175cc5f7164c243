// A few dozen vertices that count their events, multiplied out in one go. Most vertices lie in such
// twigs, where polynomials are too short for windows to repay their bookkeeping.
//
// If the twig is open, the factor x below it is written as a power of t above all others. One dense
// polynomial then holds both `stopped` and `through`, and one both `rates` and `feeding`.
#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <utility>

#include "clusters/segment.hpp"

namespace mpmrf::detail {

inline constexpr Vertex kTwigSize = 32;

template <class T>
class Twig {
 public:
  /// `vertices` are whole sibling subtrees, or one subtree that is cut off on its heavy path.
  Segment<T> multiply_out(Ring<T>& ring, std::span<const SweepVertex> vertices, bool open) {
    const Dense result = sweep_up(vertices, open);
    const auto part = [&](Dense x, std::size_t from) {
      const Dense terms = x.subspan(std::min(from, x.size()));
      return ring.copy(terms.first(std::min(terms.size(), below_)));
    };
    return {part(result, below_), part(result, 0), part(rates_, below_), part(rates_, 0), {}};
  }

  /// Calls report(i, partials) for each of `vertices`.
  template <class Report>
  void transpose(std::span<const SweepVertex> vertices, bool open, const Transpose<T>& transpose,
                 const Adjoint<T>& result, const Report& report) {
    sweep_up(vertices, open);
    const Dense weights = pack(transpose.weights, result.feeding, transpose.ring.top());
    std::array<Dense, kLevels> adjoints;  // Of each open vertex's remaining factors.
    adjoints[parent_level(vertices[0])] =
        pack(result.stopped, result.through, transpose.ring.top());
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const SweepVertex& v = vertices[i];
      const auto [children, factor, siblings] = tape_[i];
      Dense of_factor = adjoints[parent_level(v)];
      if (!v.heavy) {
        adjoints[v.level - 1] = correlate(of_factor, factor, siblings.size());
        of_factor = correlate(of_factor, siblings, factor.size());
      }
      const Dense of_children = allocate(children.size());
      for (std::size_t j = 0; j < children.size(); ++j) {
        of_children[j] = of_factor[j + 1] * v.theta + weights[j + 1] * v.fresh;
      }
      adjoints[v.level] = of_children;
      Partials partials{.share = inner(children, of_children.data())};
      if (transpose.parameters) {
        partials.theta = inner(children, &of_factor[1]);
        partials.lost = Extended(of_factor[0]) * kPerUnit;
        partials.fresh = inner(children, &weights[1]);
      }
      report(static_cast<Vertex>(i), partials);
    }
  }

 private:
  using Dense = std::span<T>;

  static constexpr double kPerUnit = 1 / kUnit<T>;
  static constexpr std::size_t kLongest = 2 * as_size(kTwigSize + 1);

  struct Record {
    Dense children;  ///< The product of the children's factors, which is eta / t.
    Dense factor;
    Dense siblings;  ///< The product of the later siblings' factors.
  };

  static int parent_level(const SweepVertex& v) { return v.heavy ? v.level : v.level - 1; }

  Dense allocate(std::size_t size) {
    used_ += size;
    return {memory_.get() + (used_ - size), size};
  }

  Dense power_of_t(std::size_t degree) {
    const Dense x = allocate(degree + 1);
    std::ranges::fill(x, T{});
    x.back() = kUnit<T>;
    return x;
  }

  Dense sweep_up(std::span<const SweepVertex> vertices, bool open) {
    used_ = 0;
    below_ = vertices.size() + 1;
    rates_ = allocate(open ? 2 * below_ : below_);
    std::ranges::fill(rates_, T{});
    const Dense one = power_of_t(0);
    std::array<Dense, kLevels> products;
    products[parent_level(vertices[0])] = one;
    if (open) products[vertices[0].level] = power_of_t(below_);
    for (std::size_t i = vertices.size(); i-- > 0;) {
      const SweepVertex v = vertices[i];
      const Dense children = v.leaf ? one : products[v.level];
      const Dense factor = allocate(children.size() + 1);
      factor[0] = v.lost * kUnit<T>;
      for (std::size_t j = 0; j < children.size(); ++j) {
        const T eta = children[j];
        factor[j + 1] = eta * v.theta;
        rates_[j + 1] += eta * v.fresh;
      }
      Dense& siblings = products[parent_level(v)];
      tape_[i] = {children, factor, siblings};
      siblings = v.heavy ? factor : multiply(siblings, factor);
    }
    return products[parent_level(vertices[0])];
  }

  Dense multiply(Dense x, Dense y) {
    if (x.size() < y.size()) std::swap(x, y);
    const Dense out = allocate(x.size() + y.size() - 1);
    if (y.size() == 2) {  // A leaf.
      const T low = y[0];
      const T high = y[1];
      out[0] = x[0] * low * kPerUnit;
      for (std::size_t j = 1; j < x.size(); ++j) out[j] = (x[j] * low + x[j - 1] * high) * kPerUnit;
      out.back() = x.back() * high * kPerUnit;
      return out;
    }
    std::ranges::fill(out, T{});
    for (std::size_t i = 0; i < y.size(); ++i) {
      const T tap = y[i];
      for (std::size_t j = 0; j < x.size(); ++j) out[i + j] += x[j] * tap;
    }
    for (T& c : out) c *= kPerUnit;
    return out;
  }

  Dense correlate(Dense adjoint, Dense y, std::size_t size) {
    const Dense out = allocate(size);
    if (y.size() == 2) {
      const T low = y[0];
      const T high = y[1];
      for (std::size_t j = 0; j < size; ++j) {
        out[j] = (adjoint[j] * low + adjoint[j + 1] * high) * kPerUnit;
      }
    } else {
      for (std::size_t j = 0; j < size; ++j) out[j] = dot_product(y, &adjoint[j]) * kPerUnit;
    }
    return out;
  }

  static T dot_product(Dense x, const T* y) {
    std::array<T, 2> sums{};
    std::size_t j = 0;
    for (; j + 1 < x.size(); j += 2) {
      sums[0] += x[j] * y[j];
      sums[1] += x[j + 1] * y[j + 1];
    }
    return (j < x.size() ? sums[0] + x[j] * y[j] : sums[0]) + sums[1];
  }

  static Extended inner(Dense x, const T* y) {
    return Extended(dot_product(x, y)) * (kPerUnit * kPerUnit);
  }

  Dense pack(const Polynomial<T>& low, const Polynomial<T>& high, Index top) {
    const Dense out = allocate(rates_.size());
    for (std::size_t j = 0; j < out.size(); ++j) {
      const auto degree = static_cast<Index>(j < below_ ? j : j - below_);
      out[j] = (j < below_ ? low : high)[std::min(degree, top)];
    }
    return out;
  }

  // Each vertex makes at most five polynomials, and the twig itself another five.
  // NOLINTNEXTLINE(*-avoid-c-arrays): a vector would clear it
  std::unique_ptr<T[]> memory_{new T[5 * as_size(kTwigSize + 1) * kLongest]};
  std::size_t used_ = 0;
  std::size_t below_ = 0;  // The degree that stands for x.
  Dense rates_;
  std::array<Record, kTwigSize> tape_;
};

}  // namespace mpmrf::detail
