"""Random portfolios with no step, their true totals, and the promises that must hold between."""

import functools

import numpy as np
from scipy import optimize, special, stats

from mpmrf import MPMRF, Severity, Tree


def random_model(rng, d, events, mixing=0.0):
    parents = np.r_[-1, rng.integers(0, np.arange(1, d))]
    lam = rng.lognormal(0, 0.7, d)
    lam *= events / lam.sum()
    ratio = lam[parents[1:]] / lam[1:]
    alpha = rng.uniform(0.05, 0.95, d - 1) * np.sqrt(np.minimum(ratio, 1 / ratio))
    return MPMRF(Tree.from_parents(parents), lam, alpha, mixing=mixing)


class GammaTotal:
    """Gamma losses of one scale, with shapes `units * shape`. Given the number of units that its
    events add up to, the total is gamma too. So each tail is a mean of that number's own tails."""

    def __init__(self, model, units, shape, scale, smooth=True):
        self.smooth = smooth
        units, shape = units // np.gcd.reduce(units), shape * np.gcd.reduce(units)
        self.model, self.shape, self.scale = model, shape, scale
        self.severity = stats.gamma(shape * units, scale=scale)
        sure = {k: Severity(np.arange(k + 1) == k * 1.0) for k in np.unique(units)}
        self.units = model.total([sure[k] for k in units] if len(sure) > 1 else sure[units[0]])
        self.isf = functools.cache(self._isf)

    def _crossings(self, x, extra=0):
        """The law of the number k + 1 of units with which `extra` more shape first passes x.
        Where that is wide and `smooth`, one in every few stands for the rest."""
        y = x / self.scale
        low, high = (y + side * (8 * np.sqrt(y) + 30) for side in (-1, 1))
        stride = int(np.sqrt(y) / self.shape / 3) + 1 if y > 1000 and self.smooth else 1
        k = np.arange(max(low // self.shape - 1, -1), high / self.shape + 1, stride)
        before, after = (
            np.nan_to_num(special.gammaincc(self.shape * n + extra, y)) * (n > 0)
            for n in (k, k + 1)
        )
        weights = after - before
        return k[weights > 0], weights[weights > 0] / weights.sum()

    def sf(self, x):
        k, weights = self._crossings(x)
        return weights @ self.units.sf(k)

    def stop_loss(self, x):
        k, weights = self._crossings(x, 1)
        means = self.units.stop_loss(k) + k * self.units.sf(k)
        return self.scale * self.shape * (weights @ means) - x * self.sf(x)

    def _isf(self, p):
        if self.units.sf(0) <= p:
            return 0.0
        y = self.shape * self.units.isf(p)
        low, high = (y + side * (8 * np.sqrt(y) + 40) for side in (-1, 1))
        ends = np.log(self.scale * np.array([max(low, 1e-200), high]))
        return np.exp(optimize.brentq(lambda u: self.sf(np.exp(u)) - p, *ends, xtol=1e-14))

    def value_at_risk(self, level):
        return self.isf(1 - level)

    def tail_value_at_risk(self, level):
        var = self.value_at_risk(level)
        return var + self.stop_loss(var) / (1 - level)

    def tvar_contributions(self, level):
        shares = 0
        for k, weight in zip(*self._crossings(self.value_at_risk(level), 1), strict=True):
            if weight * (sf := self.units.sf(k)) > 1e-10 * (1 - level):
                own = min(max(1 - sf, 1e-12), 1 - 1e-15)
                shares += weight * sf * self.units.tvar_contributions(own)
        return self.scale * self.shape * shares / (1 - level)


def random_gamma_total(rng):
    d = rng.integers(1, 13)
    model = random_model(rng, d, 10 ** rng.uniform(-3, 2.5), rng.choice([0, 0, 0.3]))
    return GammaTotal(
        model, rng.integers(1, 5, d), 10 ** rng.uniform(-0.7, 2), 10 ** rng.uniform(-3, 7)
    )


def random_severity(rng, step):
    """A function from a step, or None, to a severity whose atoms are multiples of `step`."""
    scale = rng.lognormal(0, 0.5)
    limit = step * round(scale * rng.uniform(0.5, 8) / step)
    deductible = step * round(scale * rng.choice([0, rng.uniform(0, 0.7)]) / step)
    terms = {"deductible": deductible, "limit": limit}
    laws = [
        stats.lognorm(rng.uniform(0.3, 2), scale=scale),
        stats.lomax(rng.uniform(1.2, 4), scale=scale),
        stats.pareto(rng.uniform(1.2, 4), scale=scale),
        stats.weibull_min(rng.uniform(0.6, 3), scale=scale),
        stats.fisk(rng.uniform(1.5, 4), scale=scale),
        stats.triang(rng.uniform(), loc=scale / 2, scale=scale),
        stats.uniform(scale / 3, scale),
        stats.norm(scale, scale / 2),
        stats.rv_histogram((rng.uniform(size=6), scale * np.arange(7) / 2), density=False),
    ]
    if (kind := rng.integers(len(laws) + 2)) < len(laws):
        return lambda own: Severity.from_distribution(laws[kind], own, **terms)
    losses = step * np.ceil(rng.lognormal(0, 1, rng.integers(3, 200)) * scale / step)
    weights = rng.uniform(size=len(losses))
    return lambda own: Severity.from_sample(losses, own, weights=weights, **terms)


def errors(ours, truth, level, rtol, slack=0.0):
    """Each error over what is promised. The truth's points may be off by `slack`."""
    var, tvar = truth.value_at_risk(level), truth.tail_value_at_risk(level)
    shares, own_shares = truth.tvar_contributions(level), ours.tvar_contributions(level)
    found = {
        "VaR": abs(ours.value_at_risk(level) - var) / (rtol * var + slack + 1e-300),
        "TVaR": abs(ours.tail_value_at_risk(level) / tvar - 1) / rtol,
        "shares": np.max(abs(own_shares - shares) / (10 * rtol * shares + 1e-300)),
        "their sum": abs(own_shares.sum() / ours.tail_value_at_risk(level) - 1) / 1e-9,
        "stop-loss": abs(ours.stop_loss(var) / truth.stop_loss(var) - 1) / rtol,
        "sf": sf_error(ours, truth, var, rtol, slack) if var > 0 else 0,
    }
    return {name: float(error) for name, error in found.items()}


def sf_error(ours, truth, x, rtol, slack=0.0):
    low, high = truth.sf(x * (1 + rtol) + slack), truth.sf(max(x * (1 - rtol) - slack, 0))
    return max(1 - ours.sf(x) / low, ours.sf(x) / high - 1, 0) / rtol
