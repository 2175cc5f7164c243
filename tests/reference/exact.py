"""The total's law from the paper's generating functions, as power series of balls."""

import itertools

import numpy as np
from flint import arb, arb_poly, arb_series, ctx

from reference.balls import each, precisely, to_float, to_log


def shared_mass(lam_u, lam_v, alpha):
    """Unequal means have a bound that no double hits, so an alpha within rounding is on it."""
    mass, bound = alpha * (lam_u * lam_v).sqrt(), lam_u.min(lam_v)
    if lam_u == lam_v:
        return alpha * lam_u
    return bound if mass > bound * (1 - 2.0**-51) else mass


class Exact:
    """The total on the points 0..n-1, in steps of the lattice.

    Upper tails are taken as differences from 1 and from the mean, which is what the 1,400 bits
    are for. `severities` has one pmf per vertex; for a law with no limit, it has the first n
    probabilities, and `severity_means` has the mean.
    """

    def __init__(self, edges, lam, alpha, n, severities=None, severity_means=None, bits=1400):
        self.n, self.bits = n, bits
        self._lam = [arb(x) for x in lam]
        self._near = [[] for _ in lam]
        self._allocations = {}
        with ctx.workprec(bits):
            for (u, v), a in zip(np.asarray(edges).tolist(), alpha, strict=True):
                if mass := shared_mass(self._lam[u], self._lam[v], arb(a)):
                    self._near[u].append((v, mass))
                    self._near[v].append((u, mass))
            self._marks = [arb_poly(list(pmf)) for pmf in severities or [[0, 1]] * len(lam)]
            if severity_means is None:
                self._marks = [mark * (1 / mark(1)) for mark in self._marks]
                severity_means = [mark.derivative()(1) for mark in self._marks]
            self._means = [x * m for x, m in zip(self._lam, severity_means, strict=True)]
            self._expand()

    def _product(self, factors):
        while len(factors) > 1:
            pairs = itertools.zip_longest(factors[::2], factors[1::2], fillvalue=1)
            factors = [(a * b).truncate(self.n) for a, b in pairs]
        return factors[0]

    def _rooted(self, root, mark):
        """Theorem 4 on the part that holds `root`: its vertices, eta at the root, and L."""
        order = [(root, None, arb(0))]
        for v, parent, _ in order:
            order.extend((child, v, mass) for child, mass in self._near[v] if child != parent)
        factors = {v: [self._marks[v]] for v, _, _ in order} | {root: [mark]}
        rates = arb_poly([])
        for v, parent, mass in reversed(order):
            eta = self._product(factors.pop(v))
            rates += (self._lam[v] - mass) * eta
            if parent is not None:
                factors[parent].append(
                    (self._lam[parent] - mass + mass * eta) * (1 / self._lam[parent])
                )
        return [v for v, _, _ in order], eta, rates

    def _expand(self):
        self._rates, unseen = arb_poly([]), set(range(len(self._lam)))
        while unseen:
            root = unseen.pop()
            part, _, rates = self._rooted(root, self._marks[root])
            self._rates += rates
            unseen.difference_update(part)
        self._rate = sum(self._lam) - sum(mass for near in self._near for _, mass in near) / 2
        cap, ctx.cap = ctx.cap, self.n
        pgf = arb_series((self._rates - self._rate).coeffs(), prec=self.n).exp()
        ctx.cap = cap
        self._pgf = arb_poly(pgf.coeffs())
        self._cdf = list(itertools.accumulate(self._pgf[k] for k in range(self.n)))
        self._stop_loss = list(
            itertools.accumulate((f - 1 for f in self._cdf), initial=sum(self._means))
        )

    def _allocation(self, v):
        """The generating function of E[X_v; M = k], over the pgf: the tree is re-rooted at v."""
        if v not in self._allocations:
            size_biased = self._marks[v].derivative().left_shift(1)
            self._allocations[v] = self._lam[v] * self._rooted(v, size_biased)[1]
        return self._allocations[v]

    def _allocated(self, points, vertices, divisor):
        assert np.max(points) < self.n
        vertices = range(len(self._lam)) if vertices is None else vertices
        columns = []
        for v in vertices:
            series = self._allocation(v) * self._pgf
            columns.append(each(lambda k, s=series: to_float(s[k] / divisor(k)), points))
        return np.stack(columns, axis=-1)

    def _probability(self, k):
        assert 0 <= k < self.n
        return self._pgf[k]

    def _quantile(self, level):
        return next(k for k, f in enumerate(self._cdf) if f >= level)

    @precisely
    def pmf(self, points):
        return each(lambda k: to_float(self._probability(k)), points)

    @precisely
    def cdf(self, points):
        return each(lambda k: to_float(self._cdf[k]), points)

    @precisely
    def sf(self, points):
        return each(lambda k: to_float(1 - self._cdf[k]), points)

    @precisely
    def logpmf(self, points):
        return each(lambda k: to_log(self._probability(k)), points)

    @precisely
    def logcdf(self, points):
        return each(lambda k: to_log(self._cdf[k]), points)

    @precisely
    def logsf(self, points):
        return each(lambda k: to_log(1 - self._cdf[k]), points)

    @precisely
    def stop_loss(self, points):
        def at(x):
            return to_float(self._stop_loss[int(x)] - (x - int(x)) * (1 - self._cdf[int(x)]))

        return each(at, points)

    @precisely
    def value_at_risk(self, level):
        return self._quantile(level)

    @precisely
    def isf(self, tail):
        return self._quantile(1 - arb(tail))

    @precisely
    def tail_value_at_risk(self, level):
        return to_float(self.tvar_ball(level))

    @precisely
    def tvar_ball(self, level):
        q = self._quantile(level)
        return q + self._stop_loss[q] / (1 - arb(level))

    @precisely
    def expected_allocations(self, points, vertices=None):
        return self._allocated(points, vertices, lambda _: 1)

    @precisely
    def conditional_means(self, points, vertices=None):
        return self._allocated(points, vertices, self._probability)

    @precisely
    def tvar_contributions(self, level, vertices=None):
        """The paper's formula for Euler's shares, as printed."""
        q = self._quantile(level)
        atom = (self._cdf[q] - level) / self._pgf[q]
        shares = []
        for v in range(len(self._lam)) if vertices is None else vertices:
            series = self._allocation(v) * self._pgf.truncate(q + 1)
            tail = self._means[v] - series.truncate(q + 1)(1) + atom * series[q]
            shares.append(to_float(tail / (1 - arb(level))))
        return np.array(shares)

    @precisely
    def cluster_rates(self, sizes):
        return each(lambda j: to_float(self._rates[j]), sizes)

    # The rest need the whole of L, so n must exceed the largest cluster.

    def _exponent(self, t):
        assert abs(self._rates(1) - self._rate) <= self._rate * 2.0**-100
        return self._rates(t) - self._rate

    @precisely
    def pgf(self, t):
        return complex(self._exponent(t).exp())

    @precisely
    def entropic(self, rho):
        return to_float(self._exponent(arb(rho).exp()) / rho)

    @precisely
    def cov_contributions(self):
        return each(lambda v: to_float(self._allocation(v).derivative()(1)), range(len(self._lam)))
