"""Totals near a lattice, or with rare huge clusters, as mixtures over the counts of a few sizes."""

import itertools
import math

import mpmath
import numpy as np
from scipy import fft, optimize, stats


def series_rates(d, alpha, lam):
    """The rates of a series' clusters by size, and of those that hold its first vertex."""
    size, broken = np.arange(d + 1), 1 - alpha
    whole = lam * np.exp((size - 1) * math.log1p(-broken)) * (size > 0)
    rates, first = whole * broken * (2 + (d - 1 - size) * broken), whole * broken
    rates[d] = first[d] = whole[d]
    return rates, first


def star_rates(d, alpha, lam):
    """The same for a star and its hub."""
    hub = lam * stats.binom.pmf(d - np.arange(d + 1), d - 1, 1 - alpha)
    rates = hub.copy()
    rates[1] += (d - 1) * lam * (1 - alpha)
    return rates, hub


def atom_rates(rates):
    """The same for `compound_poisson(rates)` and its first vertex."""
    by_size, first = np.zeros((2, max(rates) + 1))
    by_size[list(rates)] = list(rates.values())
    size = next(iter(rates))
    first[size] = rates[size]
    return by_size, first


class Comb:
    """Clusters at `rates[size]`, for points within a few deviations of `centre`.

    The counts of the one or two sizes with a rate above 10 are enumerated: these are the teeth. The
    sum of the other clusters is short enough for a plain FFT, under the tilt that puts the mean at
    `centre`. Only the tail on that side is right, and the pmf to about 1e-15 of its peaks.

    With `marked`, the rates of the clusters that hold some vertex, each value is weighted by that
    vertex's count: `pmf(k)` is E[N; M = k].
    """

    def __init__(self, rates, centre, marked=None):
        sizes = np.flatnonzero(rates)
        moments, scaled = rates[sizes] * sizes, sizes / sizes[-1]
        tilt = optimize.brentq(lambda x: moments @ np.exp(x * scaled) - centre, -30, 30) / sizes[-1]
        self._teeth, self._heights = np.zeros(1, int), np.ones(1)
        self._scale = mpmath.mpf(1)
        for size in sizes[rates[sizes] > 10]:
            counts, chances, scale = _poisson(rates[size], rates[size] * math.exp(tilt * size))
            self._teeth = np.add.outer(self._teeth, size * counts).ravel()
            self._heights = np.outer(self._heights, chances).ravel()
            self._scale *= scale
        self._rest = _compound(np.where(rates > 10, 0, rates), tilt, marked)

    def _mixture(self, k, table, below=0.0, above=0.0):
        gaps = int(k) - self._teeth
        inside = table[np.clip(gaps, 0, len(table) - 1)]
        values = np.where(gaps < 0, below, np.where(gaps < len(table), inside, above))
        terms = self._heights * values
        return float(self._scale * math.fsum(terms[terms != 0].tolist()))

    def pmf(self, k):
        return self._mixture(k, self._rest)

    def cdf(self, k):
        cdf = _running_sum(self._rest)
        return self._mixture(k, cdf, above=cdf[-1])

    def sf(self, k):
        at_least = _running_sum(self._rest[::-1])[::-1]
        return self._mixture(k + 1, at_least, below=at_least[0])

    def stop_loss(self, k):
        at_least = _running_sum(self._rest[::-1])[::-1]
        premium = _running_sum(at_least[::-1])[::-1]
        return self._mixture(k + 1, premium, premium[0] + (self._teeth - k - 1) * at_least[0])


def _running_sum(values):
    return np.cumsum(values, dtype=np.longdouble).astype(float)


def _poisson(rate, near):
    """The counts around `near`, their probabilities over that at `near`, and that one."""
    middle, reach = round(near), round(13 * math.sqrt(near)) + 30
    counts = np.arange(max(middle - reach, 0), middle + reach)
    with mpmath.workdps(40):
        first, rate = int(counts[0]), mpmath.mpf(rate)
        chance = mpmath.exp(first * mpmath.log(rate) - rate - mpmath.loggamma(first + 1))
        chances = list(
            itertools.accumulate(counts[1:].tolist(), lambda p, n: p * rate / n, initial=chance)
        )
        scale = chances[middle - counts[0]]
        return counts, np.array([float(chance / scale) for chance in chances]), scale


def _compound(rates, tilt, marked):
    """The pmf of a compound Poisson sum, convolved with `marked` if there is one."""
    top, growth = len(rates), np.exp(tilt * np.arange(len(rates)))
    tilted = rates * growth
    lengths = np.geomspace(0.01, 30, 40) / top  # Chernoff's bound, at 1e-18.
    sizes = np.flatnonzero(tilted)
    reach = min((tilted[sizes] @ np.expm1(s * sizes) + 42) / s for s in lengths)
    n = fft.next_fast_len(int(reach) + top, real=True)
    spectrum = np.exp(fft.rfft(tilted, n) - math.fsum(rates))
    if marked is not None:
        spectrum *= fft.rfft(marked * growth, n)
    return fft.irfft(spectrum, n) * np.exp(-tilt * np.arange(n))
