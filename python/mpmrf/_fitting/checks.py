"""Whether counts vary more than the fitted model allows, which would understate its tail.

A warning needs an excess that is both large and beyond chance: a long table shows the slightest
excess for certain, and a short one shows large ones by luck.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from mpmrf._arrays import Floats
from mpmrf._model import MPMRF
from mpmrf._text import counted

_LARGE_RATIO = 1.2
_FALSE_ALARMS = 1e-3  # Of each test.
_CONSEQUENCE = "so the model understates the tail: its VaR and TVaR are too low"


@dataclass(frozen=True)
class Findings:
    """`dispersion` is over all vertices. The total is observed only in the complete periods."""

    dispersion: float
    complete_periods: int
    observed_variance: float
    model_variance: float
    warnings: tuple[str, ...]


def check(counts: Floats, model: MPMRF, dispersion: Floats, common_mean: bool) -> Findings:
    if common_mean:
        overall, overdispersed = _check_pooled(counts, model)
    else:
        overall, overdispersed = _check_columns(counts, model, dispersion)
    totals = counts.sum(axis=1)
    totals = totals[~np.isnan(totals)]
    observed = float(totals.var(ddof=1)) if len(totals) > 1 else math.nan
    variance = model.total().var()
    messages = [
        _check_trend(counts, model),
        overdispersed,
        _check_total(observed, variance, len(totals), model),
    ]
    return Findings(overall, len(totals), observed, variance, tuple(filter(None, messages)))


def _beyond_chance(score: Any, skewness: Any, tests: int = 1) -> Any:
    """For a standardised statistic with a gamma's shape, by Wilson and Hilferty's cube root."""
    normal = 6 / skewness * (np.cbrt(1 + skewness * score / 2) - 1) + skewness / 6
    return normal > -NormalDist().inv_cdf(_FALSE_ALARMS / tests)


def _dispersion_score(dispersion: Any, periods: Any, events: Any) -> tuple[Any, Any]:
    """The score and skewness of the number of pairs of events that share a period.

    Given the number of events, Poisson counts scatter them evenly, and these moments are exact.
    The usual chi-squared law would raise false alarms where events are rare.
    """
    deviation = np.sqrt(events * (events - 1) / (2 * periods) * (1 - 1 / periods))
    excess = (dispersion - 1) * (periods - 1) * events / (2 * periods)
    return (excess - 0.5) / deviation, (1 + (2 * events - 6) / periods + 1e-9) / deviation


def _redundancy(model: MPMRF) -> float:
    """The factor by which dependence inflates the variance of a sum of squares over all vertices.

    The quadratic parts of two counts have the square of the counts' correlation.
    """
    return MPMRF(model.tree, 1.0, model.alpha**2).total().var() / len(model.tree)


def _check_columns(counts: Floats, model: MPMRF, dispersion: Floats) -> tuple[float, str | None]:
    periods, events = (~np.isnan(counts)).sum(axis=0), np.nansum(counts, axis=0)
    usable = np.flatnonzero((periods > 1) & (events > 1))
    if len(usable) == 0:
        return math.nan, None
    ratios = dispersion[usable]
    overall = float(np.average(ratios, weights=events[usable]))
    scores, skewness = _dispersion_score(ratios, periods[usable], events[usable])
    clear = (ratios > _LARGE_RATIO) & _beyond_chance(scores, skewness, len(usable))
    if clear.any():
        worst = usable[np.where(clear, ratios, 0).argmax()]
        where = (
            f"in {clear.sum():,} of {counted(len(dispersion), 'column')}, up to "
            f"{dispersion[worst]:.1f} times the mean for {model.tree._labels.at(worst)!r}"
        )
        return overall, _overdispersed(f"is clearly above the mean {where}")
    effective = max(len(usable) / _redundancy(model), 1) ** 0.5
    if overall > _LARGE_RATIO and _beyond_chance(
        scores.mean() * effective, skewness.mean() / effective
    ):
        return overall, _overdispersed(f"is {overall:.1f} times the mean, on average")
    return overall, None


def _check_pooled(counts: Floats, model: MPMRF) -> tuple[float, str | None]:
    values = counts[~np.isnan(counts)]
    if len(values) < 2 or values.sum() < 2:
        return math.nan, None
    ratio = float(values.var(ddof=1) / values.mean())
    score, skewness = _dispersion_score(ratio, len(values), values.sum())
    spread = math.sqrt(_redundancy(model))
    if ratio > _LARGE_RATIO and _beyond_chance(score / spread, skewness * spread):
        return ratio, _overdispersed(f"is {ratio:.1f} times their common mean")
    return ratio, None


def _overdispersed(finding: str) -> str:
    return (
        f"The counts are overdispersed: their variance {finding}. A Poisson count's variance "
        f"equals its mean, {_CONSEQUENCE}."
    )


def _check_total(observed: float, variance: float, periods: int, model: MPMRF) -> str | None:
    if not observed > _LARGE_RATIO * variance > 0:
        return None
    clusters, sizes = model.total().clusters, np.arange(1.0, len(model.tree) + 1)
    fourth_cumulant = clusters.rate * (clusters.pmf(sizes) @ sizes**4)
    error = math.sqrt(fourth_cumulant / (periods * variance**2) + 2 / (periods - 1))
    if not _beyond_chance((observed / variance - 1) / error, 2 * error):
        return None
    return (
        f"The total varies more than the model allows: its variance is {observed:,.5g} in the data "
        f"and {variance:,.5g} in the model, {_CONSEQUENCE}."
    )


def _check_trend(counts: Floats, model: MPMRF) -> str | None:
    """Independent counts rise twelve times in a row less than once in 10^9."""
    rising = (counts[1:] > counts[:-1]).all(axis=0)
    if len(counts) <= 12 or not rising.any():
        return None
    return (
        f"Column {model.tree._labels.at(int(rising.argmax()))!r} rises in every period. If it "
        "holds periods or running sums, it is not a vertex: leave it out."
    )
