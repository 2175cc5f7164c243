"""The yardstick for reinsurance: every occurrence of many periods, simulated in NumPy."""

from collections.abc import Callable

import numpy as np

import mpmrf
from bench.money import Book
from bench.trees import Floats


def occurrence_sizes(
    sites: Book,
    periods: int,
    rng: np.random.Generator,
    kept_of: Callable[[int, Floats], Floats] = lambda _site, losses: losses,
) -> Floats:
    """Return, for each occurrence of so many periods, what is kept of its lognormal losses."""
    parents, lam = sites.parents, sites.lam
    shared = np.r_[0, sites.alpha * np.sqrt(lam[parents[1:]] * lam[1:])]
    starts = np.r_[0, rng.poisson(periods * (lam - shared)).cumsum()]
    sizes = np.zeros(starts[-1])
    hits: list[np.ndarray] = []
    for v, parent in enumerate(parents):
        own = np.arange(starts[v], starts[v + 1])
        if parent >= 0:
            kept = rng.random(len(hits[parent])) < shared[v] / lam[parent]
            own = np.concatenate([hits[parent][kept], own])
        hits.append(own)
        sizes[own] += kept_of(v, rng.lognormal(np.log(sites.scale[v]), sites.shape[v], len(own)))
    return sizes


def net_totals(sites: Book, layer: mpmrf.Layer, periods: int) -> Floats:
    """Return each period's lognormal losses, net of a whole layer with no aggregate deductible."""
    rng = np.random.default_rng(1)
    sizes = occurrence_sizes(sites, periods, rng)
    period = rng.integers(periods, size=len(sizes))
    ceded = np.bincount(period, np.clip(sizes - layer.attachment, 0, layer.limit), periods)
    return np.asarray(
        np.bincount(period, sizes, periods) - np.minimum(ceded, layer.aggregate_limit or np.inf)
    )


def tail_value_at_risk(totals: Floats, level: float) -> tuple[float, float]:
    """Return the sample's TVaR and its standard error."""
    var = np.quantile(totals, level)
    excess = np.maximum(totals - var, 0) / (1 - level)
    return float(var + excess.mean()), float(excess.std() / np.sqrt(len(totals)))
