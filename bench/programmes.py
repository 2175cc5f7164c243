"""The yardsticks for whole programmes: plain simulations in NumPy, and in the package PAL."""

from collections.abc import Callable, Sequence

import numpy as np

from bench.money import Book
from bench.simulation import occurrence_sizes
from bench.trees import Floats
from mpmrf import Layer

Sizes = Callable[[np.random.Generator, int], Floats]


def _net(year: np.ndarray, sizes: Floats, tower: Sequence[Layer], years: int) -> Floats:
    net = np.bincount(year, sizes, years)
    reached = sizes > tower[0].attachment
    year, sizes = year[reached], sizes[reached]
    for layer in tower:
        pools = np.bincount(year, np.clip(sizes - layer.attachment, 0, layer.limit), years)
        net -= np.minimum(pools, layer.aggregate_limit or np.inf)
    return np.asarray(net)


def simulate(draw: Sizes, rate: float, tower: Sequence[Layer], years: int, seed: int) -> Floats:
    """Return each year's net of a tower, whose lowest layer is first."""
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(years), rng.poisson(rate, years))
    return _net(year, draw(rng, len(year)), tower, years)


def simulate_book(
    sites: Book, risk: Layer, quota: Layer, tower: Sequence[Layer], years: int, seed: int
) -> Floats:
    """Return each year's net of a per-risk cover, then a regional quota share, then a tower."""
    rng, region = np.random.default_rng(seed), set(quota.sites or ())

    def kept_of(site: int, losses: Floats) -> Floats:
        losses -= np.clip(losses - risk.attachment, 0, risk.limit)
        return losses * (1 - quota.share) if site in region else losses

    sizes = occurrence_sizes(sites, years, rng, kept_of)
    return _net(rng.integers(years, size=len(sizes)), sizes, tower, years)


def simulate_with_pal(
    rate: float, sigma: float, tower: Sequence[Layer], years: int, seed: int
) -> Floats:
    """Return the same as `simulate` for lognormal sizes, from PAL, which needs Python 3.13."""
    from pal import config, contracts, distributions, frequency_severity

    config.n_sims, config.rng = years, np.random.default_rng(seed)
    losses = frequency_severity.FrequencySeverityModel(
        distributions.Poisson(rate), distributions.LogNormal(0, sigma)
    ).generate()
    layers = contracts.XoLTower(
        limit=[layer.limit for layer in tower],
        excess=[layer.attachment for layer in tower],
        premium=[layer.premium for layer in tower],
        aggregate_limit=[layer.aggregate_limit for layer in tower],
    )
    return np.asarray((losses.aggregate() - layers.apply(losses).recoveries.aggregate()).values)
