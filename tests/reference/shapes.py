"""Trees with so much symmetry that their generating function costs little at any size.

A shape has the mean `lam` of its root. `at(t)` gives eta at the root and the sum of
w_v (eta_v - 1) over the other vertices; `arrays()` spells the same tree out, root first.
"""

from typing import NamedTuple

import numpy as np
from flint import arb

from reference.exact import shared_mass
from reference.models import Parameters


class Branch(NamedTuple):
    """A root with children, each given as (copies, alpha, shape)."""

    lam: float
    children: tuple = ()

    def at(self, t):
        eta, below = t, 0
        for copies, alpha, child in self.children:
            mass = shared_mass(arb(self.lam), arb(child.lam), arb(alpha))
            child_eta, child_below = child.at(t)
            eta = eta * (1 + mass / self.lam * (child_eta - 1)) ** copies
            below += copies * (child_below + (child.lam - mass) * (child_eta - 1))
        return eta, below

    def arrays(self):
        parts = [(np.array([-1]), np.array([self.lam]), np.zeros(1))]
        for copies, alpha, child in self.children:
            first = sum(len(part[0]) for part in parts)
            parts.append(_repeat(child, copies, first, alpha, lambda roots: 0 * roots))
        return tuple(map(np.concatenate, zip(*parts, strict=True)))


class Chain(NamedTuple):
    """Copies of `unit` and then `end`, which has the same mean, joined root to root in a series."""

    unit: Branch
    copies: int
    alpha: float
    end: "Branch | Chain"

    @property
    def lam(self):
        return self.unit.lam

    def at(self, t):
        """Along the chain eta follows a linear recurrence, so its sums are geometric."""
        alpha, n = arb(self.alpha), self.copies
        (unit, unit_below), (end, end_below) = self.unit.at(t), self.end.at(t)
        ratio = alpha * unit
        limit = (1 - alpha) * unit / (1 - ratio)
        etas = n * limit + (end - limit) * (1 - ratio**n) / (1 - ratio)
        below = n * unit_below + end_below + self.lam * (1 - alpha) * (etas - n)
        return limit + (end - limit) * ratio**n, below

    def arrays(self):
        size = len(self.unit.arrays()[0])
        units = _repeat(self.unit, self.copies, 0, self.alpha, lambda roots: roots - size)
        end = _repeat(self.end, 1, len(units[0]), self.alpha, lambda roots: roots - size)
        return tuple(map(np.concatenate, zip(units, end, strict=True)))


def _repeat(shape, copies, first, alpha, parent_of):
    """Copies of a shape numbered from `first`, whose roots hang from `parent_of(roots)`."""
    parents, lam, alphas = shape.arrays()
    roots = first + len(lam) * np.arange(copies)
    parents = roots[:, None] + parents
    parents[:, 0] = parent_of(roots)
    return parents.ravel(), np.tile(lam, copies), np.tile(np.r_[alpha, alphas[1:]], copies)


def parameters(shape):
    parents, lam, alpha = shape.arrays()
    return Parameters.from_parents(parents[1:], lam, alpha[1:])


def leaf(lam=1.0):
    return Branch(lam)


def star(d, alpha, lam=1.0):
    return Branch(lam, ((d - 1, alpha, leaf(lam)),))


def series(d, alpha, lam=1.0):
    return Chain(leaf(lam), d - 1, alpha, leaf(lam))


def kary(k, radius, alpha, lam=1.0):
    return Branch(lam, ((k, alpha, kary(k, radius - 1, alpha, lam)),)) if radius else leaf(lam)
