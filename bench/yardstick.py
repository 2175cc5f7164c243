"""The paper's algorithms as a careful NumPy user would write them: the yardstick for speed.

Parent arrays in place of adjacency matrices, whole-array operations, half spectra, one exp.
Edges are (parent, child) with child i + 1 in row i, as trees.py makes them.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize, special, stats

from bench.trees import Edges, Floats

Counts = NDArray[np.int64]
Spectrum = NDArray[np.complex128]


def _sweep(
    order: list[int],
    parent: dict[int, int],
    alpha: dict[int, float],
    lam: float,
    marks: list[Spectrum],
) -> tuple[Spectrum, Spectrum]:
    below: dict[int, Spectrum] = {}
    exponent = np.zeros_like(marks[0])
    for v in order[:0:-1]:
        eta = marks[v] * below.pop(v) if v in below else marks[v]
        exponent += (1 - alpha[v]) * (eta - 1)
        factor = (1 - alpha[v]) + alpha[v] * eta
        below[parent[v]] = below[parent[v]] * factor if parent[v] in below else factor
    eta = marks[order[0]] * below[order[0]]
    return eta, np.exp(lam * (exponent + eta - 1))


def _rooted(
    edges: Edges, alpha: Floats, root: int
) -> tuple[list[int], dict[int, int], dict[int, float]]:
    near: list[list[tuple[int, float]]] = [[] for _ in range(len(edges) + 1)]
    for (u, v), a in zip(edges.tolist(), alpha.tolist(), strict=True):
        near[u].append((v, a))
        near[v].append((u, a))
    order, parent, to_parent, stack = [], {root: -1}, {}, [root]
    while stack:
        u = stack.pop()
        order.append(u)
        for v, a in near[u]:
            if v != parent[u]:
                parent[v], to_parent[v] = u, a
                stack.append(v)
    return order, parent, to_parent


def _grid(edges: Edges, n: int) -> list[Spectrum]:
    return [np.exp(-2j * np.pi * np.arange(n // 2 + 1) / n)] * (len(edges) + 1)


def sum_pmf(edges: Edges, lam: float, alpha: Floats, n: int) -> Floats:
    """Compute the total's pmf on 0..n-1."""
    return np.asarray(fft.irfft(_sweep(*_rooted(edges, alpha, 0), lam, _grid(edges, n))[1], n))


def loss_pmf(
    edges: Edges,
    lam: float,
    alpha: Floats,
    severities: Sequence[Floats],
    kind: Iterable[int],
    n: int,
) -> Floats:
    """Compute the loss's pmf, where vertex v draws from the pmf severities[kind[v]]."""
    spectra = [fft.rfft(s, n) for s in severities]
    return np.asarray(
        fft.irfft(_sweep(*_rooted(edges, alpha, 0), lam, [spectra[k] for k in kind])[1], n)
    )


def allocations(edges: Edges, lam: float, alpha: Floats, v: int, n: int) -> Floats:
    """Compute E[N_v; M = k] for k in 0..n-1, with the tree rooted at v."""
    eta, phi = _sweep(*_rooted(edges, alpha, v), lam, _grid(edges, n))
    return np.asarray(fft.irfft(lam * eta * phi, n))


def tvar_contributions(
    edges: Edges, lam: float, alpha: Floats, level: float, n: int, vertices: Iterable[int]
) -> Floats:
    """Compute Euler's shares, with one sweep and one FFT for each vertex."""
    p = sum_pmf(edges, lam, alpha, n)
    cdf = np.cumsum(p)
    q = int(np.searchsorted(cdf, level))
    out = []
    for v in vertices:
        a = allocations(edges, lam, alpha, v, n)
        out.append((lam - a[: q + 1].sum() + (cdf[q] - level) / p[q] * a[q]) / (1 - level))
    return np.array(out)


def sample(
    edges: Edges, lam: float, alpha: Floats, size: int, rng: np.random.Generator, mixing: float = 0
) -> Counts:
    """Draw rows by thinning, one vertex at a time."""
    x = np.empty((len(edges) + 1, size), np.int64)
    means = rng.gamma(mixing**-2, lam * mixing**2, size) if mixing else lam
    x[0] = rng.poisson(means, size)
    for (u, v), a in zip(edges, alpha, strict=True):
        x[v] = rng.binomial(x[u], a) + rng.poisson(means * (1 - a), size)
    return x.T


def logpmf(edges: Edges, lam: float, alpha: Floats, x: Counts) -> Floats:
    """Tabulate the transition probabilities of each edge, then gather."""
    k = np.arange(x.max() + 1)
    out: Floats = stats.poisson.logpmf(k, lam)[x[:, 0]]
    choose = special.comb(k[:, None], k)
    gap = np.maximum(k[:, None] - k, 0)
    factorial = special.factorial(k)
    for (u, v), a in zip(edges, alpha, strict=True):
        mu = lam * (1 - a)
        fresh = np.triu((np.exp(-mu) * mu**k / factorial)[gap.T])
        table = np.log((choose * a**k * (1 - a) ** gap) @ fresh)
        out += table[x[:, u], x[:, v]]
    return out


def covariance(edges: Edges, lam: float, alpha: Floats) -> Floats:
    """Fill the covariance matrix, each row from its parent's."""
    cov = np.empty((len(edges) + 1,) * 2)
    cov[0, 0] = lam
    for (u, v), a in zip(edges, alpha, strict=True):
        cov[v, :v] = cov[:v, v] = a * cov[u, :v]
        cov[v, v] = lam
    return cov


def fit_pair(x: Counts, y: Counts) -> tuple[float, float]:
    """Find the most likely alpha of one pair of columns, and its log-likelihood."""
    cells, weight = np.unique(x * (y.max() + 1) + y, return_counts=True)
    i, j = np.divmod(cells[:, None], y.max() + 1)
    k = np.arange(min(x.max(), y.max()) + 1)
    mx, my = x.mean(), y.mean()
    constant = -special.gammaln(i - k + 1) - special.gammaln(j - k + 1) - special.gammaln(k + 1)

    def loss(c: float) -> float:
        terms = constant + (i - k) * np.log(mx - c) + (j - k) * np.log(my - c) + k * np.log(c)
        return float(-weight @ (np.log(np.exp(terms).sum(1)) - mx - my + c))

    best = optimize.minimize_scalar(
        loss, bounds=(0, min(mx, my)), method="bounded", options={"xatol": 1e-8}
    )
    return best.x / np.sqrt(mx * my), -best.fun
