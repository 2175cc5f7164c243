"""A mixed total by quadrature: the mean, over the gamma factor, of totals without mixing."""

import numpy as np
from flint import arb, ctx
from scipy import optimize

import mpmrf

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
LOWEST = -690.0


def mixed_total(parameters, mixing, severity=None):
    edges, lam, alpha = parameters
    tree = mpmrf.Tree(edges, range(len(lam)))
    return mpmrf.MPMRF(tree, lam, alpha, mixing=mixing).total(severity)


class Mixture:
    """The integrals are over t, the logarithm of the factor."""

    def __init__(self, parameters, mixing, severity=None):
        edges, self.lam, self.alpha = parameters
        self.tree = mpmrf.Tree(edges, range(len(self.lam)))
        self.mixing, self.severity = mixing, severity
        plain = self.given(0.0)
        self.mean, self.variance = plain.mean(), plain.var()

    def given(self, t):
        return mpmrf.MPMRF(self.tree, self.lam * np.exp(t), self.alpha).total(self.severity)

    def log_density(self, t):
        with ctx.workprec(200):
            shape, t = 1 / arb(self.mixing) ** 2, arb(t)
            return float(shape * (shape.log() + t - t.exp()) - shape.lgamma())

    def panels(self, x):
        """Short ones around the factor that is likeliest to make the tail at x, then longer."""
        shape = self.mixing**-2
        count = x * self.mean / self.variance
        width = min((shape + count) ** -0.5, 0.5)

        def cost(t):
            total = self.given(t)
            return -self.log_density(t) - (total.logsf(x) if x > self.mean else total.logcdf(x))

        ratio = np.log((x + 1) / self.mean)
        bounds = np.sort([0, np.clip(ratio, -40 * self.mixing**1.1 - 40 / shape, 40 * self.mixing)])
        peak = optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": width / 4})
        near = peak.x + width * np.arange(-16, 17, 2)
        far = 16 * width * 1.5 ** np.arange(1, 60)
        bulk = np.r_[self.mixing * np.arange(-12, 13, 3), -6:8]

        def past(t):
            return self.log_density(t) + max(peak.fun, 0) + 45

        high = optimize.brentq(past, 0, 30)
        low = optimize.brentq(past, LOWEST, 0) if past(LOWEST) < 0 else LOWEST
        ends = np.r_[near, peak.x - far, peak.x + far, bulk, low, high]
        return np.unique(np.clip(ends, low, high))

    def mean_of(self, function, x):
        """The mean of function(total), which is a matter of the totals near x or beyond it."""
        ends = self.panels(x)
        half = np.diff(ends)[:, None] / 2
        nodes, weights = (ends[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()
        return sum(
            weight * np.exp(self.log_density(t)) * np.asarray(function(self.given(t)))
            for t, weight in zip(nodes, weights, strict=True)
        )

    def law(self, x):
        """The pmf, cdf, sf and stop-loss premium at x."""
        return self.mean_of(lambda total: law_of(total, x), x)

    def shares(self, level, var):
        """The contributions to the TVaR, and the expected allocations at its VaR."""

        def parts(total):
            below, above = total.cdf(var), total.sf(var)
            shares = above * total.tvar_contributions(min(below, 1 - 1e-15))
            return np.r_[above, total.pmf(var), shares, total.expected_allocations(var)]

        above, at, *rest = self.mean_of(parts, var)
        shares, tied = np.reshape(rest, (2, -1))
        return (shares + (1 - level - above) / at * tied) / (1 - level), tied


def law_of(total, x):
    return np.array([total.pmf(x), total.cdf(x), total.sf(x), total.stop_loss(x)])
