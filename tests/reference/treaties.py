"""Totals under reinsurance, from a list of every occurrence on a small tree."""

import itertools
from collections import defaultdict

import numpy as np
from scipy import stats


def occurrences(model, pmfs):
    """For each size: its rate, and that times each site's mean loss in it. Vertices are 0, 1, ...

    Each edge must run from a parent to a later child.
    """
    d, lam = len(pmfs), model.lam
    shared = {
        v: (u, alpha * np.sqrt(lam[u] * lam[v]))
        for (u, v), alpha in zip(model.tree.edges, model.alpha, strict=True)
    }
    found = defaultdict(lambda: np.zeros(1 + d))
    for hit in itertools.product([False, True], repeat=d):
        starts = [v for v in range(d) if hit[v] and not (v in shared and hit[shared[v][0]])]
        if len(starts) != 1:
            continue
        rate = lam[starts[0]] - shared.get(starts[0], (0, 0))[1]
        for v, (u, mass) in shared.items():
            if hit[u]:
                rate *= mass / lam[u] if hit[v] else 1 - mass / lam[u]
        laws = [list(enumerate(pmfs[v])) if hit[v] else [(0, 1.0)] for v in range(d)]
        for outcome in itertools.product(*laws):
            losses, chances = zip(*outcome, strict=True)
            found[sum(losses)] += rate * np.prod(chances) * np.array([1, *losses])
    return {size: rates for size, rates in found.items() if size > 0 and rates[0] > 0}


def number_of(rate, mixing):
    """The law of a number of occurrences."""
    if mixing == 0:
        return stats.poisson(rate)
    return stats.nbinom(mixing**-2, 1 / (1 + rate * mixing**2))


class Law:
    """Amounts, their probabilities, and E[N_v; M = amount]."""

    def __init__(self, amounts, chances, parts):
        self.x, index = np.unique(np.round(amounts, 9), return_inverse=True)
        self.pmf = np.bincount(index, chances)
        self.parts = np.array([np.bincount(index, part) for part in parts]).T
        self.sf = np.r_[np.cumsum(self.pmf[::-1])[-2::-1], 0]

    def mean(self):
        return self.pmf @ self.x

    def cov_contributions(self):
        return (self.x - self.mean()) @ self.parts

    def value_at_risk(self, level):
        return self.x[np.argmax(self.sf <= 1 - level)]

    def stop_loss(self, retention):
        return self.pmf @ np.maximum(self.x - retention, 0)

    def price(self, g):
        return g(np.minimum(self.sf[:-1], 1)) @ np.diff(np.r_[self.x]) + self.x[0]

    def price_contributions(self, g):
        masses = -np.diff(g(np.minimum(np.r_[1, self.sf], 1)))
        return (masses / self.pmf) @ self.parts


def recovery(layer, size):
    return np.clip(size - layer.attachment, 0, layer.limit)


def under(sizes, mixing, layers, side, rarest=1e-28):
    """The `Law` of the gross, the ceded or the net total, by the definitions.

    A period is known by two sums: what its occurrences come to but for the layer with aggregate
    terms, and what they put into that layer.
    """
    pooled = [x for x in layers if x.aggregate_deductible or x.aggregate_limit]
    free = [x for x in layers if x not in pooled]
    sign = 1 if side == "ceded" else -1
    steps = []
    for size, rates in sizes.items():
        plain = (side != "ceded") * size + sign * sum(x.share * recovery(x, size) for x in free)
        pool = sum(recovery(x, size) for x in pooled)
        by_site = rates[1:] / size
        steps.append((plain + 1j * pool, rates[0], np.r_[by_site * plain, by_site * pool]))
    moves, rates, adds = (np.array(column) for column in zip(*steps, strict=True))
    number, rate = number_of(rates.sum(), mixing), rates.sum()

    # A row has a probability, and each site's mean part in either sum on that event.
    sums, rows = np.array([0j]), np.eye(1, 1 + adds.shape[1])
    periods = [(sums, rows * number.pmf(0))]
    for n in itertools.count(1):
        more = rows[:, None, :] * (rates / rate)[:, None]
        more[:, :, 1:] += rows[:, None, :1] * adds / rate
        sums, index = np.unique(np.round(sums[:, None] + moves, 9).ravel(), return_inverse=True)
        rows = np.array([np.bincount(index, x.ravel()) for x in np.moveaxis(more, 2, 0)]).T
        kept = rows[:, 0] * number.pmf(n) > rarest * 1e-6
        periods.append((sums[kept], rows[kept] * number.pmf(n)))
        if number.sf(n) < rarest:
            break
    sums, rows = (np.concatenate(column) for column in zip(*periods, strict=True))

    paid = np.zeros(len(sums))
    for x in pooled:
        paid = x.share * np.clip(sums.imag - x.aggregate_deductible, 0, x.aggregate_limit)
    plain, pool = np.split(rows[:, 1:].T, 2)
    ratio = paid / np.where(sums.imag > 0, sums.imag, 1)
    return Law(sums.real + sign * paid, rows[:, 0], plain + sign * ratio * pool)
