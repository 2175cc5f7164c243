"""Small models, and their joint laws by a route that uses neither a root nor thinning."""

import itertools
import math

import numpy as np
from scipy import special, stats

from mpmrf import MPMRF, Tree

FORK = Tree([("b", "a"), ("b", "c"), ("d", "b")])
SMALL = {
    "equal means": MPMRF(FORK, 0.6, [0.2, 0.5, 0.9]),
    "unequal means": MPMRF(FORK, [0.5, 0.9, 0.2, 0.7], [0.7, 0.3, 0.4]),
    "alpha 0 and 1": MPMRF(Tree.series(4), 0.7, [1, 0, 0.5]),
    "on the bounds": MPMRF(Tree.series(4), [0.2, 0.8, 0.2, 0.5], [0.5, 0.5, math.sqrt(0.4)]),
    "a mean of 0": MPMRF(Tree.series(4), [0.5, 0, 0.4, 0.6], [1, 0.7, 0.5]),
    "one vertex": MPMRF(Tree([], ["a"]), 0.8, []),
}


def random_model(d, seed, scale=1.0):
    rng = np.random.default_rng(seed)
    edges = np.column_stack([rng.integers(0, np.arange(1, d)), np.arange(1, d)])
    edges = rng.permutation(rng.permutation(d)[edges])
    lam = scale * rng.uniform(0.5, 2, d)
    return MPMRF(edges, lam, rng.uniform(0, 1, d - 1) * bounds(lam, edges))


def bounds(lam, edges):
    return np.sqrt(lam[edges].min(1) / lam[edges].max(1))


def reordered(model, vertices):
    """The same law, with its vertices in another order, and so with another first one."""
    lam = dict(zip(model.tree.vertices, model.lam, strict=True))
    return MPMRF(Tree(model.tree.edges, vertices), lam, model.alpha)


def mixed(model, mixing):
    return MPMRF(model.tree, model.lam, model.alpha, mixing=mixing)


def over_the_factor(function, mixing):
    """The mean of a smooth function of the gamma factor, by Gauss-Laguerre quadrature."""
    nodes, weights = special.roots_genlaguerre(60, mixing**-2 - 1)
    values = [function(node * mixing**2) for node in nodes]
    return np.tensordot(weights / weights.sum(), values, 1)


def grid(d, n):
    """Every point of {0..n-1}^d, with shape (n, ..., n, d)."""
    return np.moveaxis(np.indices((n,) * d), 0, -1)


def pair_pmf(lam_u, lam_v, alpha, i, j):
    """The bivariate Poisson law on i x j: a common Poisson count, plus one of each vertex's own."""
    shared = alpha * math.sqrt(lam_u * lam_v)
    k = np.arange(min(max(i), max(j)) + 1)
    own_u, own_v = (lam - shared if lam - shared > 1e-14 * lam else 0 for lam in (lam_u, lam_v))
    left = stats.poisson.pmf(np.subtract.outer(i, k), own_u) * stats.poisson.pmf(k, shared)
    return left @ stats.poisson.pmf(np.subtract.outer(j, k), own_v).T


def joint_pmf(model, n):
    """On the grid: the margins, times each edge's pair law over the product of its margins."""
    counts = np.arange(n)
    x = grid(len(model.tree), n)
    margins = stats.poisson.pmf(counts, model.lam[:, None])
    law = math.prod(margin[x[..., v]] for v, margin in enumerate(margins))
    for edge, alpha in zip(model.tree.edges, model.alpha, strict=True):
        u, v = map(model.tree.index, edge)
        pair = pair_pmf(model.lam[u], model.lam[v], alpha, counts, counts)
        apart = np.outer(margins[u], margins[v])
        law = law * (pair / np.where(apart > 0, apart, 1))[x[..., u], x[..., v]]
    return law


def path_product_matrix(model):
    alpha = {frozenset(edge): a for edge, a in zip(model.tree.edges, model.alpha, strict=True)}

    def product(u, v):
        return math.prod(alpha[frozenset(e)] for e in itertools.pairwise(model.tree.path(u, v)))

    return np.array([[product(u, v) for v in model.tree.vertices] for u in model.tree.vertices])


def assert_fits(observed, probabilities):
    """A chi-square test, with the rare cells and whatever lies off the table pooled into one."""
    observed, draws = observed
    expected = draws * np.ravel(probabilities)
    observed = np.ravel(observed)
    assert not observed[expected == 0].any()
    common = expected >= 10
    cells = [*zip(observed[common], expected[common], strict=True)]
    cells.append((draws - observed[common].sum(), max(draws - expected[common].sum(), 1)))
    statistic = sum((seen - mean) ** 2 / mean for seen, mean in cells)
    assert common.sum() > 1
    assert stats.chi2.sf(statistic, len(cells) - 1) > 1e-4


def tally(sample, n):
    """How many rows fall on each point of the grid, and how many there are in all."""
    inside = sample[((sample >= 0) & (sample < n)).all(1)]
    cells = np.ravel_multi_index(inside.T, (n,) * sample.shape[1])
    return np.bincount(cells, minlength=n ** sample.shape[1]), len(sample)
