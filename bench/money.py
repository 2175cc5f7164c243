"""A portfolio in which every site has its own severity, and the yardstick for its capital."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special, stats

import mpmrf
from bench.trees import Floats

Kind = Literal["lognormal", "pareto"]
KINDS: tuple[Kind, ...] = ("lognormal", "pareto")
Spectra = NDArray[np.complex128]

LEVEL, RTOL = 0.995, 1e-4


class Book(NamedTuple):
    """A tree of sites as plain arrays, with the two parameters of each site's losses."""

    parents: NDArray[np.int64]  # Each before its children; -1 for the root.
    lam: Floats
    alpha: Floats  # Of the edge from vertex i + 1 to its parent.
    scale: Floats
    shape: Floats

    def model(self) -> mpmrf.MPMRF:
        """Make our model of the counts."""
        return mpmrf.MPMRF(mpmrf.Tree.from_parents(self.parents), self.lam, self.alpha)

    def law(self, kind: Kind, sites: int | slice = slice(None)) -> Any:
        """Make the SciPy distribution of one site's losses, or of many."""
        if kind == "lognormal":
            return stats.lognorm(self.shape[sites], scale=self.scale[sites])
        return stats.lomax(1 + self.shape[sites], scale=self.scale[sites])

    def terms(self) -> dict[str, Any]:
        """Draw a deductible and a limit for each site, in proportion to its scale."""
        rng = np.random.default_rng(2)
        return {
            "deductible": self.scale * rng.uniform(0.05, 0.5, len(self.lam)),
            "limit": self.scale * rng.uniform(5, 50, len(self.lam)),
        }

    def excess(self, kind: Kind, v: int, x: Floats) -> Floats:
        """Return E[(X - x)+] at site v, in closed form."""
        shape, scale = self.shape[v], self.scale[v]
        if kind == "pareto":
            return np.asarray(scale / shape * (1 + x / scale) ** -shape)
        z = np.log(np.maximum(x / scale, 1e-300)) / shape
        mean = scale * np.exp(shape**2 / 2)
        return np.asarray(mean * special.ndtr(shape - z) - x * special.ndtr(-z))


def book(d: int, seed: int = 1) -> Book:
    """Make sites along a coast, each with about a quarter of an event a year."""
    rng = np.random.default_rng(seed)
    later = np.arange(1, d)
    parents = np.r_[-1, rng.integers(np.maximum(later - 5, 0), later)]
    lam = rng.lognormal(-1.5, 0.5, d)
    ratio = lam[parents[1:]] / lam[1:]
    alpha = rng.uniform(0.3, 0.95, d - 1) * np.sqrt(np.minimum(ratio, 1 / ratio))
    return Book(parents, lam, alpha, rng.lognormal(np.log(2e5), 0.8, d), rng.uniform(0.8, 1.6, d))


def capital(sites: Book, kind: Kind, terms: dict[str, Any]) -> tuple[float, Floats]:
    """Compute the TVaR and every site's contribution with no step, from the plain arrays."""
    severity = mpmrf.Severity.from_distribution(sites.law(kind), **terms)
    total = sites.model().total(severity, rtol=RTOL)
    return float(total.tail_value_at_risk(LEVEL)), total.tvar_contributions(LEVEL)


def _sweeps(sites: Book, marks: Spectra) -> tuple[Spectra, Spectra]:
    """Return L(t) - L(1), and its derivative in each site's mark."""
    parents, lam = sites.parents, sites.lam
    shared = np.r_[0, sites.alpha * np.sqrt(lam[parents[1:]] * lam[1:])]
    theta, fresh = shared / lam[parents], lam - shared
    eta = marks.copy()
    for v in range(len(marks) - 1, 0, -1):
        eta[parents[v]] *= 1 + theta[v] * (eta[v] - 1)
    exponent = fresh @ (eta - 1)
    eta[0] *= lam[0]
    for v in range(1, len(marks)):
        eta[v] *= fresh[v] + theta[v] * eta[parents[v]] / (1 + theta[v] * (eta[v] - 1))
    return exponent, eta / marks


def on_lattice(
    sites: Book, kind: Kind, level: float, step: float, n: int, limits: Floats | None = None
) -> tuple[float, Floats]:
    """Return the VaR and the TVaR contributions, as a careful NumPy user would compute them.

    It takes one damped FFT of length ``n``, which must be at least twice the VaR in steps, and
    does not know its own error.
    """
    k = np.arange(n // 2)
    damping, points = np.exp(-20 * k / n), step * np.arange(n // 2 + 1, dtype=np.float64)
    marks, weighted = np.empty((2, len(sites.lam), n // 2 + 1), complex)
    means = np.empty(len(sites.lam))
    for v in range(len(sites.lam)):
        excess = sites.excess(kind, v, points)
        if limits is not None:
            excess = np.maximum(excess - sites.excess(kind, v, limits[v]), 0)
        pmf = np.diff(np.diff(excess) / step, prepend=-1.0) * damping  # Keeps the mean.
        marks[v], weighted[v], means[v] = fft.rfft(pmf, n), fft.rfft(pmf * k, n), excess[0]
    exponent, slopes = _sweeps(sites, marks)
    pgf = np.exp(exponent)
    pmf = fft.irfft(pgf, n)[: n // 2] / damping
    cdf = np.cumsum(pmf)
    q = int(np.searchsorted(cdf, level))
    weights = np.r_[np.ones(q), 1 - (cdf[q] - level) / pmf[q]] / damping[: q + 1]
    dual = fft.rfft(weights, n).conj() * pgf * np.r_[1, np.full(n // 2 - 1, 2), 1] / n
    return q * step, (sites.lam * means - step * ((slopes * weighted) @ dual).real) / (1 - level)
