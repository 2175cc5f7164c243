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


def simulate_exposed(edges, lam, alpha, scales, rng):
    """A period for each of `scales`, which multiply the means."""
    counts = rng.poisson(np.outer(scales, lam))
    for (u, v), correlation in zip(edges, np.broadcast_to(alpha, len(edges)), strict=True):
        shared = min(correlation * np.sqrt(lam[u] * lam[v]), lam[u], lam[v])
        inherited = rng.binomial(counts[:, u], shared / lam[u])
        counts[:, v] = inherited + rng.poisson(scales * (lam[v] - shared))
    return counts


def mixed_loglik(counts, edges, lam, alpha, mixing, exposure=1.0):
    """With no quadrature: given the copies along the edges, the clusters are negative binomial.

    An edge with a missing end is left out of that period.
    """
    lam, alpha = np.broadcast_to(lam, counts.shape[1]), np.broadcast_to(alpha, len(edges))
    seen, x = ~np.isnan(counts), np.nan_to_num(counts)
    exposure = np.broadcast_to(exposure, len(x))[:, None]
    # For an exposure of 1, by the number of copies so far.
    chance, rate = np.exp(log_poisson(x, lam).sum(1, where=seen))[:, None], seen @ lam
    for (u, v), correlation in zip(edges, alpha, strict=True):
        both = seen[:, u] & seen[:, v]
        shared = min(correlation * np.sqrt(lam[u] * lam[v]), lam[u], lam[v])
        k = np.arange(np.minimum(x[:, u], x[:, v]).max() + 1)
        logs = log_poisson(k, shared)
        for end in u, v:
            own = x[:, [end]]
            logs = logs + log_poisson(own - k, lam[end] - shared) - log_poisson(own, lam[end])
        ratios = np.where(both[:, None], np.exp(logs), k == 0)
        chance = np.array(list(map(np.convolve, chance, ratios)))
        rate = rate - both * shared
    clusters = np.maximum(x.sum(1)[:, None] - np.arange(chance.shape[1]), 0)
    rate = rate[:, None]
    if mixing == 0:
        law = log_poisson(clusters, rate * exposure)
    else:
        law = stats.nbinom.logpmf(clusters, mixing**-2, 1 / (1 + mixing**2 * rate * exposure))
    return special.logsumexp(law - log_poisson(clusters, rate), b=chance, axis=1).sum()
