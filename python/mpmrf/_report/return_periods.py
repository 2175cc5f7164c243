"""A total's largest occurrence (OEP) and its sum (AEP), by return period."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mpmrf._base.errors import LimitError
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._report.measures import Measures, point_type, return_period
from mpmrf._report.sampled import with_error
from mpmrf._totals.largest import Largest, laws_by_curve
from mpmrf._totals.total import Total

_USUAL_PERIODS = 2, 5, 10, 25, 50, 100, 200, 250, 500, 1000


class Curve(NamedTuple):
    """A law, and its quantile at each return period."""

    law: Total | Largest | Estimate
    values: list[float]


class ReturnPeriods(NamedTuple):
    """The lists go by `periods`: the usual ones, the record's length and a report's levels.

    `curves` goes by side and then by "OEP" or "AEP". Under aggregate terms there is no OEP.
    """

    periods: list[float]
    levels: list[float]
    curves: dict[str, dict[str, Curve]]


def by_return_period(
    sides: dict[str, Measures], levels: Sequence[float], record_length: int, rtol: float | None
) -> ReturnPeriods:
    """`sides` were measured at `levels`. With an `rtol`, the other quantiles are only that good."""
    whole = [*_USUAL_PERIODS, max(record_length, 2)]
    by_period = {float(periods): (periods - 1) / periods for periods in whole}
    by_period |= {return_period(level): level for level in levels if level > 0}
    periods = sorted(by_period)
    rising = [by_period[each] for each in periods]
    curves = {}
    for side, measures in sides.items():
        if isinstance(estimate := measures.total, Estimate):
            curves[side] = {"AEP": Curve(estimate, at_levels(estimate, "value_at_risk", rising))}
            continue
        total = measures.total._roughly(rtol) if rtol else measures.total
        curves[side] = {
            kind: Curve(law, _quantiles(law, rising, total, measures))
            for kind, law in laws_by_curve(total).items()
        }
    return ReturnPeriods(periods, rising, curves)


def _quantiles(
    law: Total | Largest, levels: list[float], total: Total, measures: Measures
) -> list[float]:
    """If `total` is rougher than the one measured, they are rounded, and keep to `measures`."""
    known = measures.value_at_risk if law is total else {}

    def quantile(level: float) -> float:
        if level in known:
            return known[level]
        value = law.value_at_risk(level)
        rarer = (point for other, point in known.items() if other > level)
        return min([value if total is measures.total else float(f"{value:.4g}"), *rarer])

    return list(map(point_type(total), _rising(quantile, levels)))


def at_levels(law: Total | Largest | Estimate, measure: str, levels: list[float]) -> list[float]:
    """The VaR or the TVaR at rising levels, with an estimate's errors. Past a limit it is NaN."""
    if not isinstance(law, Estimate):
        return _rising(getattr(law, measure), levels)
    values = [math.nan] * len(levels)
    for place, level in enumerate(levels):
        with suppress(LimitError):
            values[place] = with_error(law, measure, level)
    return values


def _rising(measure: Callable[[float], float], levels: list[float]) -> list[float]:
    """On an atom, noise could otherwise make a measure fall from one level to the next."""
    values = np.full(len(levels), math.nan)
    with suppress(LimitError):  # A rarer level would be refused too, and as slowly.
        for place, level in enumerate(levels):
            values[place] = measure(level)
    return list(map(float, np.maximum.accumulate(values)))
