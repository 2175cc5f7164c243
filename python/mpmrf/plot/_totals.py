"""The totals that a picture shows, and the points at which it asks for their values."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from mpmrf._base.arrays import Floats, as_number
from mpmrf._sources.source import Source
from mpmrf._totals.total import Total

One: TypeAlias = Total | Source
Totals: TypeAlias = One | Iterable[One] | Mapping[Any, One]

MOST_POINTS = 600
STEPLESS_POINTS = 160  # Each costs more than a point of a lattice.
CURVE_RTOL = 1e-2  # The error is mostly far less, and thinner than a line.
_RARE = 1e-3
_FEWEST_STEPS = 4


def as_total(given: object) -> Total:
    if isinstance(given, Source):
        return given.total()
    if not isinstance(given, Total):
        raise TypeError(f"a picture needs an mpmrf.Total or a model, not {type(given).__name__}")
    return given


def by_name(given: Totals) -> dict[object, Total]:
    """A single total has the name None. A sequence's are numbered, or named as gross and net."""
    if not isinstance(given, Iterable):
        return {None: as_total(given)}
    if not isinstance(given, Mapping):
        totals = list(map(as_total, given))
        given = {total._side.title(): total for total in totals}
        if not 1 < len(given) == len(totals):
            sides = [f", {total._side}" * (len(given) > 1) for total in totals]
            given = {f"Model {i + 1}{sides[i]}": total for i, total in enumerate(totals)}
    if not given:
        raise ValueError("totals is empty; a picture needs at least one")
    return {name: as_total(each) for name, each in given.items()}


def span(totals: Iterable[Total], upto: float | None) -> tuple[float, float]:
    """From 0 to `upto`; by default, the range that holds the bulk of every total."""
    if upto is not None:
        if not 0 < (end := as_number(upto, "upto")) < np.inf:
            raise ValueError(f"upto is {upto}; it must be positive and finite")
        return 0.0, end
    lows, highs = zip(*map(_bulk, totals), strict=True)
    return min(lows), max(highs)


def _bulk(total: Total) -> tuple[float, float]:
    """Leaves out what is rare among the totals above 0, and the far part of a heavy tail."""
    some = total.sf(0)
    if some == 0:
        return 0.0, _FEWEST_STEPS * (total.step or 1.0)
    middle, high = total.isf([some / 2, some / 20])
    least = _FEWEST_STEPS * total.step if total.step else high / 20
    end = high + 2 * (high - middle) + least
    if total.sf(end) < some * _RARE:
        end = max(total.isf(some * _RARE), least)
    return total.ppf(_RARE / 10), end


def points(total: Total, low: float, high: float, most: int = MOST_POINTS) -> tuple[Floats, int]:
    """Evenly spaced points that cover a range, and the steps between two: 0 if there is no step."""
    if total.step is None:
        return np.linspace(low, high, min(most, STEPLESS_POINTS)), 0
    first, last = int(low / total.step), int(np.ceil(high / total.step))
    stride = (last - first) // most + 1
    return np.arange(first, last + stride, stride, dtype=np.float64) * total.step, stride


def binned(total: Total, starts: Floats, stride: int) -> Floats:
    """The probability of the `stride` lattice points from each of the evenly spaced `starts`."""
    if stride == 1:
        return np.asarray(total.pmf(starts))
    borders = np.append(starts, starts[-1] + stride * total.step) - total.step / 2
    return np.asarray(-np.diff(total.sf(borders)))


def density(sf: Callable[[Floats], Any], borders: Floats) -> tuple[Floats, Floats]:
    """The middle of each interval between `borders`, and its probability over its width."""
    masses = np.maximum(-np.diff(sf(borders)), 0)
    return (borders[:-1] + borders[1:]) / 2, masses / np.diff(borders)
