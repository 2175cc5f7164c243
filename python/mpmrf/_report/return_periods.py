"""A total's largest occurrence (OEP) and its sum (AEP), by return period."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mpmrf._base.errors import LimitError
from mpmrf._reinsurance.estimate import Estimate
from mpmrf._report.listed import observed_quantiles
from mpmrf._report.measures import Measures, return_period
from mpmrf._report.sampled import at_level
from mpmrf._totals.largest import Largest, laws_by_curve
from mpmrf._totals.total import Total

_USUAL = 2, 5, 10, 25, 50, 100, 200, 250, 500, 1000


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
    largest_events: Sequence[float]
    observed_oep: list[float]


def by_return_period(
    sides: dict[str, Measures],
    levels: Sequence[float],
    largest_events: Sequence[float],
    rtol: float | None,
) -> ReturnPeriods:
    """`sides` were measured at `levels`. The other values need only meet any `rtol`."""
    whole = [*_USUAL, max(len(largest_events), 2)]
    by_period = {float(periods): (periods - 1) / periods for periods in whole}
    by_period |= {return_period(level): level for level in levels if level > 0}
    periods = sorted(by_period)
    rising = [by_period[each] for each in periods]
    curves = {}
    for side, measures in sides.items():
        if isinstance(estimate := measures.total, Estimate):
            curves[side] = {"AEP": Curve(estimate, of_law(estimate, "value_at_risk", rising))}
            continue
        total = measures.total._roughly(rtol) if rtol else measures.total
        known = measures.value_at_risk
        curves[side] = {
            kind: _curve(law, rising, known if law is total else {}, total is measures.total)
            for kind, law in laws_by_curve(total).items()
        }
    observed = observed_quantiles(largest_events, periods)
    return ReturnPeriods(periods, rising, curves, largest_events, observed)


def _curve(
    law: Total | Largest, levels: list[float], known: dict[float, float], full: bool
) -> Curve:
    """It passes through the `known` quantiles, so that a report has one value for each."""

    def quantile(level: float) -> float:
        if level in known:
            return known[level]
        value = law.value_at_risk(level)
        rarer = (point for other, point in known.items() if other > level)
        return min([value if full else float(f"{value:.4g}"), *rarer])

    return Curve(law, at_levels(quantile, levels))


def of_law(law: Total | Largest | Estimate, measure: str, levels: Sequence[float]) -> list[float]:
    """As `at_levels`, with the errors of an estimate."""
    if not isinstance(law, Estimate):
        return at_levels(getattr(law, measure), levels)
    values = [math.nan] * len(levels)
    for place, level in enumerate(levels):
        with suppress(LimitError):
            values[place] = at_level(law, measure, level)
    return values


def at_levels(measure: Callable[[float], float], levels: Sequence[float]) -> list[float]:
    """At rising levels. It is NaN past a limit, and on an atom, noise does not make it fall."""
    values = np.full(len(levels), math.nan)
    with suppress(LimitError):  # A rarer level would be refused too, and as slowly.
        for place, level in enumerate(levels):
            values[place] = measure(level)
    return list(map(float, np.maximum.accumulate(values)))
