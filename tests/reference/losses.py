"""Claim distributions in closed form, and their lattice laws as balls."""

import itertools
import math
from typing import NamedTuple

from flint import arb, ctx
from scipy import stats

# Other than for "mean", a loss exceeds k steps when the claim exceeds k + this.
OFFSETS = {"up": 0, "round": 0.5, "down": 1}


class Lomax(NamedTuple):
    """Pareto's law, moved to start at 0."""

    index: float
    scale: float

    def scipy(self):
        return stats.lomax(self.index, scale=self.scale)

    def sf(self, x):
        return (1 + x / self.scale) ** -arb(self.index)

    def stop_loss(self, x):
        return (self.scale + x) * self.sf(x) / (arb(self.index) - 1)

    def sum_of_sf(self, first, step):
        """Over first, first + step, ...: Hurwitz's zeta function."""
        index = arb(self.index)
        return (self.scale / step) ** index * index.zeta((self.scale + first) / step)


class Lognormal(NamedTuple):
    sigma: float
    scale: float

    def scipy(self):
        return stats.lognorm(self.sigma, scale=self.scale)

    def sf(self, x, shift=0):
        if x == 0:
            return arb(1)
        return (((x / self.scale).log() / self.sigma - shift) / arb(2).sqrt()).erfc() / 2

    def stop_loss(self, x):
        mean = self.scale * (arb(self.sigma) ** 2 / 2).exp()
        return mean * self.sf(x, shift=self.sigma) - x * self.sf(x)


class Lattice(NamedTuple):
    """The arguments of `Severity.from_distribution`. The results are in steps."""

    law: Lomax | Lognormal
    step: float = 1.0
    deductible: float = 0.0
    limit: float = math.inf
    method: str = "mean"

    def _claim(self, k):
        return self.deductible + (arb(k) * self.step).min(min(self.limit, 1e300))

    def sf(self, n, bits=200):
        """P(loss > k) for k below n, and below the limit."""
        top = self.limit / self.step
        with ctx.workprec(bits):
            if self.method == "mean":
                edges = range(math.ceil(min(n, top)) + 1)
                premiums = [self.law.stop_loss(self._claim(k)) for k in edges]
                return [(a - b) / self.step for a, b in itertools.pairwise(premiums)]
            points = (k + OFFSETS[self.method] for k in range(n))
            inside = (lambda x: x <= top) if self.method == "down" else (lambda x: x < top)
            return [self.law.sf(self._claim(x)) for x in itertools.takewhile(inside, points)]

    def pmf(self, n, bits=200):
        """Of the loss cut down to n steps."""
        with ctx.workprec(bits):
            return [a - b for a, b in itertools.pairwise([arb(1), *self.sf(n, bits), arb(0)])]

    def mean(self, bits=200):
        with ctx.workprec(bits):
            if self.method == "mean":
                beyond = self.law.stop_loss(self._claim(1e300)) if self.limit < math.inf else 0
                return (self.law.stop_loss(self._claim(0)) - beyond) / self.step
            if self.limit < math.inf:
                return sum(self.sf(math.ceil(self.limit / self.step), bits))
            return self.law.sum_of_sf(self._claim(OFFSETS[self.method]), arb(self.step))
