// The steps of a contraction on polynomials, and their transposes.
#pragma once

#include "clusters/exponent.hpp"
#include "numeric/kernels.hpp"

namespace mpmrf::detail {

/// A piece of the tree, as an affine function of the factor x that hangs below it. It gives its
/// parent the factor `stopped + through x`, and its vertices start clusters at the rates
/// `rates + feeding x`. If nothing hangs below it, `through` and `feeding` are 0.
template <class T>
struct Segment {
  Polynomial<T> through;
  Polynomial<T> stopped;
  Polynomial<T> feeding;
  Polynomial<T> rates;
  Polynomial<T> eta;  ///< For a single vertex: its mark times the factors that it has.
};

template <class T>
Segment<T> attach(Ring<T>& ring, const SweepVertex& v, bool open, const Polynomial<T>& mark,
                  const Segment<T>* children) {
  const Polynomial<T> one = Ring<T>::one();
  const Polynomial<T> eta = children ? ring.multiply(mark, children->stopped) : mark;
  const Polynomial<T> rates = children ? children->rates : Polynomial<T>{};
  if (open) {
    return {ring.scale(v.theta, eta), ring.scale(v.lost, one), ring.scale(v.fresh, eta), rates,
            eta};
  }
  return {
      {}, ring.combine(v.lost, one, v.theta, eta), {}, ring.combine(1, rates, v.fresh, eta), eta};
}

template <class T>
Segment<T> multiply(Ring<T>& ring, const Segment<T>& a, const Segment<T>& b) {
  return {{}, ring.multiply(a.stopped, b.stopped), {}, ring.add(a.rates, b.rates), {}};
}

template <class T>
Segment<T> join(Ring<T>& ring, const Segment<T>& upper, const Segment<T>& lower) {
  return {ring.multiply(upper.through, lower.through),
          ring.add(upper.stopped, ring.multiply(upper.through, lower.stopped)),
          ring.add(lower.feeding, ring.multiply(upper.feeding, lower.through)),
          ring.add(ring.add(upper.rates, lower.rates), ring.multiply(upper.feeding, lower.stopped)),
          {}};
}

/// The derivatives of <weights, the whole tree's rates> in the coefficients of one segment.
template <class T>
struct Adjoint {
  Polynomial<T> through;
  Polynomial<T> stopped;
  Polynomial<T> feeding;
};

/// Takes each step backwards: from the adjoint of its result to those of its operands.
template <class T>
struct Transpose {
  Ring<T>& ring;
  Polynomial<T> weights;
  bool parameters;

  /// `moment` is t d/dt of `mark`. The partials are relative to the weights.
  Partials attach(const SweepVertex& v, bool open, const Polynomial<T>& mark,
                  const Polynomial<T>& moment, const Polynomial<T>& eta, const Adjoint<T>& result,
                  const Segment<T>* children, Adjoint<T>* of_children) const {
    const Polynomial<T> passed = (open ? result.through : result.stopped).on(degrees(eta));
    const Polynomial<T> started = (open ? result.feeding : weights).on(degrees(eta));
    const Polynomial<T> of_eta = ring.combine(v.theta, passed, v.fresh, started);
    Partials partials;
    if (mark.window.size() == 1) {
      partials.share = Ring<T>::inner(of_eta, eta) * moment.exact(mark.window.begin);
    } else {
      const Polynomial<T> rest = children ? children->stopped : Ring<T>::one();
      partials.share = Ring<T>::inner(ring.correlate(of_eta, rest, moment.window), moment);
    }
    if (parameters) {
      partials.theta = Ring<T>::inner(passed, eta);
      partials.lost = result.stopped.exact(0);
      partials.fresh = Ring<T>::inner(started, eta);
    }
    if (children) *of_children = {{}, back(of_eta, mark, children->stopped), {}};
    return partials;
  }

  /// For one factor of a product, given the other.
  [[nodiscard]] Adjoint<T> factor(const Adjoint<T>& result, const Segment<T>& own,
                                  const Segment<T>& other) const {
    return {{}, back(result.stopped, other.stopped, own.stopped), {}};
  }

  /// For the two pieces of a join.
  [[nodiscard]] Adjoint<T> upper(const Adjoint<T>& result, const Segment<T>& own,
                                 const Segment<T>& below) const {
    return {ring.add(back(result.through, below.through, own.through),
                     back(result.stopped, below.stopped, own.through)),
            result.stopped.on(degrees(own.stopped)),
            ring.add(back(result.feeding, below.through, own.feeding),
                     back(weights, below.stopped, own.feeding))};
  }
  [[nodiscard]] Adjoint<T> lower(const Adjoint<T>& result, const Segment<T>& own,
                                 const Segment<T>& above) const {
    return {ring.add(back(result.through, above.through, own.through),
                     back(result.feeding, above.feeding, own.through)),
            ring.add(back(result.stopped, above.through, own.stopped),
                     back(weights, above.feeding, own.stopped)),
            result.feeding.on(degrees(own.feeding))};
  }

 private:
  [[nodiscard]] Range degrees(const Polynomial<T>& x) const {
    return parameters ? x.reach : x.window;
  }

  /// The adjoint of `own`, from that of its product with `other`.
  [[nodiscard]] Polynomial<T> back(const Polynomial<T>& of_product, const Polynomial<T>& other,
                                   const Polynomial<T>& own) const {
    return ring.correlate(of_product, other, degrees(own));
  }
};

}  // namespace mpmrf::detail
