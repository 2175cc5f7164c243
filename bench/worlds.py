"""Made-up worlds whose true capital is known, and how the fits to their records fare."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, sparse

import mpmrf
from bench.events import FORCES, claims, storms
from mpmrf._base.errors import gathered

LEVEL = 0.995
RTOL = 1e-2  # Far below the noise of a record.
_POINTS = 2**15


class Truth(NamedTuple):
    """The law of a year's total on a grid, and its capital at `LEVEL`."""

    points: Any
    sf: Any
    value_at_risk: float
    tail_value_at_risk: float
    shares: Any


@dataclass(frozen=True)
class World:
    """Many storms of equal rates, whose losses may each go through a `change`."""

    force: Callable[[Any, int], Any]
    rate: float = 3
    mixing: float = 0
    sites: int = 30
    change: Callable[[Any], Any] | None = None
    count: int = 200_000

    @cached_property
    def losses(self) -> Any:
        """The loss of each storm at each site."""
        losses = storms(self.force, self.count, self.sites)
        if self.change is None:
            return losses
        sizes = losses.sum(1)
        return sparse.csr_array(losses * (self.change(sizes) / sizes)[:, None])

    @cached_property
    def truth(self) -> Truth:
        """By one damped FFT, with none of the library's code."""
        sizes, b = self.losses.sum(1), self.mixing**2
        rare = np.quantile(sizes, 1 - (1 - LEVEL) / self.rate)
        step = (30 * rare + 10 * self.rate * sizes.mean()) / _POINTS
        low, past = np.divmod(np.minimum(sizes / step, _POINTS), 1)
        low, n, rate = low.astype(int), 2 * _POINTS, self.rate / len(sizes)
        by_size = rate * (np.bincount(low, 1 - past, n) + np.bincount(low + 1, past, n))
        damp = np.exp(-10 / _POINTS * np.arange(n))
        u = fft.rfft(by_size * damp) - self.rate

        def sf_of(more: int) -> Any:
            pgf = (1 - b * u) ** (-1 / b - more) if b else np.exp(u)
            return 1 - np.cumsum((fft.irfft(pgf) / damp)[:_POINTS])

        # Given one event, the factor has a shape of 1 more.
        sf, others = sf_of(0), sf_of(1)
        points = (np.arange(_POINTS) + 0.5) * step
        var = float(np.interp(LEVEL - 1, -np.minimum.accumulate(sf), points))
        parts = rate * np.interp(var - sizes, points, others, left=1) @ self.losses / (1 - LEVEL)
        return Truth(points, sf, var, parts.sum(), parts / parts.sum())

    def record(self, years: int, rng: np.random.Generator) -> mpmrf.EventTable:
        """Read a list of the claims of so many years."""
        factors = rng.gamma(self.mixing**-2, self.mixing**2, years) if self.mixing else 1
        year = np.arange(2001, 2001 + years).repeat(rng.poisson(self.rate * factors, years))
        losses = self.losses[rng.integers(self.losses.shape[0], size=len(year))]
        return mpmrf.EventTable.read(claims(losses, year), periods=years)


def _mixture(rng: Any, n: int) -> Any:
    """One storm in fifty is of another kind, and ten times as strong."""
    return FORCES["light"](rng, n) * np.where(rng.random(n) < 0.02, 10, 1)


def _one_digit(sizes: Any) -> Any:
    unit = 10 ** np.floor(np.log10(sizes))
    return np.round(sizes / unit) * unit


WORLDS = {name: World(force) for name, force in FORCES.items()}
OTHER_WORLDS = {
    "Weibull": World(lambda rng, n: rng.weibull(0.6, n)),
    "two kinds": World(_mixture),
    "200 events a year": World(FORCES["light"], rate=200, count=1_000_000, sites=10),
    "0.6 events a year": World(FORCES["lognormal"], rate=0.6),
    "mixing 0.8": World(FORCES["light"], rate=10, mixing=0.8),
    "rounded": World(FORCES["lognormal"], change=_one_digit),
    "limited": World(FORCES["lognormal"], change=lambda s: s.clip(0, np.quantile(s, 0.95))),
    "300 sites": World(FORCES["lognormal"], sites=300, count=50_000),
}


class Fared(NamedTuple):
    """How near the fits to one world's records come to its true capital."""

    exceeded: float  # How often the fitted VaR is exceeded, over how often it should be.
    median: float  # The median of the fitted VaR over the true one.
    error: float  # The mean distance between the logarithms of the two.
    misplaced: float  # The mean part of the TVaR that is at the wrong sites.


class Held(NamedTuple):
    """How often a 90% interval held the truth. Each site counts by its true share."""

    value_at_risk: float
    tail_value_at_risk: float
    shares: float


def records(world: World, years: int, count: int) -> list[mpmrf.EventTable]:
    """Draw `count` records and extrapolate them. Those with too few events are left out."""
    rng, tables = np.random.default_rng(years), []
    with gathered():
        for _ in range(count):
            table = world.record(years, rng)
            try:
                tables.append(table.extrapolated())
            except ValueError as error:
                if "too few events" not in str(error):
                    raise
    return tables


def fared(world: World, tables: list[mpmrf.EventTable]) -> Fared:
    """Compare each table's capital with the truth."""
    truth, totals = world.truth, [table.total(rtol=RTOL) for table in tables]
    var = np.array([total.value_at_risk(LEVEL) for total in totals])
    misplaced = []
    for table, total in zip(tables, totals, strict=True):
        parts = total.tvar_contributions(LEVEL)
        shares = _by_site(world, table, parts / parts.sum())
        misplaced.append(abs(shares - truth.shares).sum() / 2)
    return Fared(
        np.interp(var, truth.points, truth.sf).mean() / (1 - LEVEL),
        np.median(var) / truth.value_at_risk,
        abs(np.log(var / truth.value_at_risk)).mean(),
        float(np.mean(misplaced)),
    )


def held(world: World, tables: list[mpmrf.EventTable]) -> Held:
    """Compare each table's intervals with the truth. A site that no event hit has none."""
    truth, found = world.truth, []
    for seed, table in enumerate(tables):
        _, var, tvar, shares = table.interval(LEVEL, rng=seed)
        low, high = (_by_site(world, table, shares[end]) for end in ("low", "high"))
        found.append(
            (
                var[0] <= truth.value_at_risk <= var[1],
                tvar[0] <= truth.tail_value_at_risk <= tvar[1],
                truth.shares @ ((low <= truth.shares) & (truth.shares <= high)),
            )
        )
    return Held(*np.mean(found, axis=0))


def _by_site(world: World, table: mpmrf.EventTable, values: Any) -> Any:
    return np.bincount(np.array(table.sites, int), values, world.sites)
