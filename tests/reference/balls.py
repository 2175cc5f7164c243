"""Ball arithmetic: every number carries a bound on its error, checked on the way to a double."""

import functools
import math

import numpy as np
from flint import arb, ctx

# Below the smallest double, so that no rounding can tell such a ball from 0.
NEGLIGIBLE = arb(2) ** -1100


def precisely(method):
    """Run a method at its object's precision, `bits`."""

    @functools.wraps(method)
    def wrapped(self, *args, **kwargs):
        with ctx.workprec(self.bits):
            return method(self, *args, **kwargs)

    return wrapped


def to_float(ball):
    assert ball.rel_accuracy_bits() >= 55 or ball.rad() < NEGLIGIBLE, f"too few bits for {ball}"
    return float(ball)


def to_log(ball):
    return -math.inf if ball.is_zero() else to_float(ball.log())


def each(function, points):
    """Apply a function of one point to a scalar or an array."""
    return np.array([function(x) for x in np.ravel(points).tolist()]).reshape(np.shape(points))[()]
