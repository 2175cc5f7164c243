"""A survival function from a density or a pmf, added up from the far end to keep its digits."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from mpmrf._base.arrays import Floats

Function: TypeAlias = Callable[[Floats], Floats]

_DEGREE = 24
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_AREAS = -chebyshev.chebval(-1, chebyshev.chebint(np.eye(_DEGREE + 1), lbnd=1))

_TOLERANCE = 1e-12
_MOST_PANELS = 2**15
_MOST_BISECTIONS = 300
_FAINTEST = 1e-300
# From here on, straight lines between the values of a smooth pmf make a smooth density.
_MOST_ATOMS = 2**20


class IntegratedDensity:
    """The integral of `density` from x to `end`, by a Chebyshev series on each of many panels.

    A peak far narrower than a panel may be missed, which then shows in `mass`, the whole integral.
    """

    def __init__(self, density: Function, start: float, end: float, per_octave: int = 1) -> None:
        self._density = density
        self._origin = start if math.isfinite(start) else min(end, 0.0)
        self._index, self._rest = 1.0, 0.0  # Of the power law beyond the last panel.
        reach = self._reach() if end == math.inf else 1000
        offsets = 2.0 ** (np.arange(-40 * per_octave, reach * per_octave + 1) / per_octave)
        if per_octave > 1:
            offsets = np.r_[offsets[: 100 * per_octave], offsets[::per_octave]]
        edges = self._origin + np.r_[-offsets, 0, offsets]
        self._edges, series = self._refined(np.unique(edges.clip(start, end)))
        self._above = self._masses_above(series @ _AREAS)
        self._series = np.ascontiguousarray(-chebyshev.chebint(series.T, lbnd=1))
        self.mass = float(self._above[0])

    def __call__(self, x: Floats) -> Floats:
        edges = self._edges
        inside = x.clip(edges[0], edges[-1])
        panel = np.searchsorted(edges[1:-1], inside, side="right")
        t = 2 * (inside - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
        part = chebyshev.chebval(t, self._series[:, panel], tensor=False)
        ratio = np.maximum((x - self._origin) / (edges[-1] - self._origin), 1) if self._rest else 1
        within = self._above[panel + 1] + np.maximum(part, 0)
        sf: Floats = np.where(x >= edges[-1], self._rest * ratio**-self._index, within)
        return sf

    def quantiles(self, tails: list[float]) -> Floats:
        """For each probability, a point with at least that much above it."""
        return np.array([self._edges[self._above >= tail][-1] for tail in tails])

    def _at(self, x: Floats) -> Floats:
        values = self._density(x.reshape(-1)).reshape(x.shape)
        return np.where(np.isfinite(values), values, 0)  # At a pole, or where a formula overflows.

    def _reach(self) -> int:
        """The last octave to integrate. A power law underflows while it still has a tail."""
        offsets = 2.0 ** np.arange(1001)
        values = self._at(self._origin + offsets)
        last = int(np.flatnonzero(values > _FAINTEST).max(initial=0)) - 1
        if last >= 2:
            masses = (offsets * values)[last - 2 : last + 1]
            before, index = np.log2(masses[:-1] / masses[1:])
            if abs(index - before) < 0.05 * index and (masses[-1] < 1e-20 or last == 999):
                self._index, self._rest = index, masses[-1] / index
                return last
        return 1000

    def _masses_above(self, masses: Floats) -> Floats:
        return np.cumsum(np.r_[self._rest, masses[::-1]])[::-1]

    def _panels(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Each one's series, scaled to integrate over -1 to 1, and the error of its integral."""
        half = (high - low) / 2
        values = self._at(low[:, None] + half[:, None] * (1 + _NODES))
        series = values @ _TO_SERIES
        # Neither underflow nor the rounding of the points themselves is cured by bisection.
        noise = 1e-15 * np.maximum(abs(low), abs(high)) * np.ptp(values, axis=1) + _FAINTEST * half
        return series * half[:, None], abs(series[:, -3:]).max(axis=1) * half - noise

    def _refined(self, edges: Floats) -> tuple[Floats, Floats]:
        series, errors = self._panels(edges[:-1], edges[1:])
        for _ in range(_MOST_BISECTIONS):
            above = self._masses_above(series @ _AREAS)[1:]
            rough = np.flatnonzero(errors > _TOLERANCE * abs(above))
            if len(rough) == 0 or len(edges) + len(rough) > _MOST_PANELS:
                break
            low, high = edges[rough], edges[rough + 1]
            middle = (low + high) / 2
            series[rough], errors[rough] = self._panels(low, middle)
            upper_series, upper_errors = self._panels(middle, high)
            edges = np.insert(edges, rough + 1, middle)
            series = np.insert(series, rough + 1, upper_series, axis=0)
            errors = np.insert(errors, rough + 1, upper_errors)
        return edges, series


class SummedPmf:
    """The sum of `pmf` over the atoms start, start + 1, ... above x, which is on their lattice."""

    def __init__(self, pmf: Function, start: float, end: float) -> None:
        self._pmf, self._start = pmf, start
        self._far: IntegratedDensity | None = None
        masses = np.empty(0)
        while len(masses) <= end - start and len(masses) < _MOST_ATOMS:
            places = np.arange(len(masses), max(2 * len(masses), 1024), dtype=np.float64)
            more = np.nan_to_num(pmf(start + places))
            masses = np.r_[masses, more]
            if more[-1] == 0 and masses.sum() > 1 - 1e-9:
                break
        else:
            if len(masses) <= end - start:
                self._far = IntegratedDensity(self._joined, start + len(masses) - 1, end + 1)
        rest = self._beyond(np.array([start + len(masses) - 1]))
        self._above = np.cumsum(np.r_[rest, masses[::-1]])[::-1]
        self.mass = float(self._above[0])

    def __call__(self, x: Floats) -> Floats:
        places = np.round(x - self._start) + 1
        sf: Floats = self._above[places.clip(0, len(self._above) - 1).astype(np.intp)]
        if (far := places >= len(self._above)).any():
            sf[far] = self._beyond(x[far])
        return sf

    def _joined(self, x: Floats) -> Floats:
        atoms = self._start + np.floor(x - self._start)
        return (1 - (x - atoms)) * self._pmf(atoms) + (x - atoms) * self._pmf(atoms + 1)

    def _beyond(self, atoms: Floats) -> Floats:
        """The area under those lines is the sum, with half of the first term."""
        if self._far is None:
            return np.zeros(atoms.shape)
        return self._far(atoms) - np.nan_to_num(self._pmf(atoms)) / 2
