"""Counts to fit, and their likelihood, by routes that share nothing with the library."""

import numpy as np
from scipy import special, stats


def simulate(edges, lam, alpha, periods, rng):
    """By thinning. Each edge is (parent, child), and comes after the edge to its parent."""
    counts = rng.poisson(lam, (periods, len(lam)))
    for (u, v), correlation in zip(edges, np.broadcast_to(alpha, len(edges)), strict=True):
        shared = min(correlation * np.sqrt(lam[u] * lam[v]), lam[u], lam[v])
        inherited = rng.binomial(counts[:, u], shared / lam[u])
        counts[:, v] = inherited + rng.poisson(lam[v] - shared, periods)
    return counts


def gain(x, y, lam_x, lam_y, alpha):
    """What dependence adds to a pair's log-likelihood, for one alpha or an array of them."""
    both = ~np.isnan(x + y)
    x, y = x[both, None], y[both, None]
    if lam_x == 0 or lam_y == 0 or len(x) == 0:
        return np.zeros_like(alpha, float)
    shared = np.minimum(np.multiply(alpha, np.sqrt(lam_x * lam_y)), min(lam_x, lam_y))
    shared, k = shared[..., None, None], np.arange(np.minimum(x, y).max() + 1)
    terms = log_poisson(k, shared) + log_poisson(x - k, lam_x - shared)
    joint = special.logsumexp(terms + log_poisson(y - k, lam_y - shared), axis=-1)
    return joint.sum(-1) - (log_poisson(x, lam_x) + log_poisson(y, lam_y)).sum()


def log_poisson(k, mean):
    whole = np.maximum(k, 0)
    return np.where(k < 0, -np.inf, special.xlogy(whole, mean) - mean - special.gammaln(whole + 1))


def loglik(counts, edges, lam, alpha):
    """The composite one, if there are missing values."""
    lam, alpha = np.broadcast_to(lam, counts.shape[1]), np.broadcast_to(alpha, len(edges))
    return np.nansum(stats.poisson.logpmf(counts, lam)) + sum(
        gain(counts[:, u], counts[:, v], lam[u], lam[v], correlation)
        for (u, v), correlation in zip(edges, alpha, strict=True)
    )
