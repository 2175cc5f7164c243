"""A fitted model beside the totals that it was fitted to."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.evidence import Evidence, alike_in_exposure
from mpmrf._report.measures import point_type
from mpmrf._sources.source import Source
from mpmrf._totals.total import Total

_NEAR = 3e-4  # With no step, a VaR may be a little below the total that many periods share.
_ROUNDING = 1e-9  # By this much, a return period may exceed the one that its level stands for.


class Pair(NamedTuple):
    model: float
    observed: float


class Comparison(NamedTuple):
    """Each period is set beside the model at its own exposure.

    The lists go by level, and `above` counts the periods above the VaR. A VaR is NaN where the
    record is too short for it, or where the periods differ in exposure. `like_total` says whether
    the observed totals are draws of the very total that the report is about.
    """

    totals: Floats
    mean: Pair
    std: Pair
    value_at_risk: list[Pair]
    above: list[Pair]
    like_total: bool


def compare(
    fitted: Source, evidence: Evidence | None, levels: Sequence[float], known: Total | None
) -> Comparison | None:
    """`known` is the total of `fitted`, if that is the report's."""
    if evidence is None or not evidence.totals:
        return None
    totals = np.array(evidence.totals)
    exposures = np.array(evidence.exposures or np.ones(len(totals)))
    means, variances = np.empty((2, len(totals)))
    expected, observed = np.zeros((2, len(levels)))
    for periods in alike_in_exposure(exposures):
        exposure = exposures[periods].mean()
        total = known if known and exposure == 1 else fitted.scaled(exposure).total()
        means[periods], variances[periods] = total.mean(), total.var()
        points = np.asarray(total.value_at_risk(levels))
        edges = points if total.step else points * (1 + _NEAR)
        expected += len(periods) * total.sf(edges)
        observed += (totals[periods, None] > edges).sum(axis=0)
    std = math.inf if np.isinf(variances).any() else math.sqrt(variances.mean() + means.var())
    quantiles = np.quantile(totals, levels, method="inverted_cdf")
    quantiles[[beyond_record(level, len(totals)) for level in levels]] = math.nan
    if np.ptp(exposures) > 0:
        points = quantiles = np.full(len(levels), math.nan)
    kind = point_type(total)
    return Comparison(
        totals,
        Pair(float(means.mean()), float(totals.mean())),
        Pair(std, float(totals.std(ddof=1)) if len(totals) > 1 else math.nan),
        list(map(Pair, map(kind, points), map(kind, quantiles))),
        list(map(Pair, expected.tolist(), observed.tolist())),
        known is not None and bool(np.all(exposures == 1)),
    )


def beyond_record(level: float, periods: int) -> bool:
    """Whether the level's return period is longer, by more than the level's rounding."""
    return periods * (1 - level) < 1 - _ROUNDING


def observed_quantiles(
    values: Sequence[float] | Floats, periods: Sequence[float], weights: Floats | None = None
) -> list[float]:
    """The observed value at each return period, or NaN beyond the record.

    The k-th largest of n values has the return period n / k, or with weights, 1 over the weight of
    it and all that are larger. Between two values, the curve is straight.
    """
    weights = np.ones(len(values)) if weights is None else weights / weights.max()
    amounts, weights = np.asarray(values, np.float64)[weights > 0], weights[weights > 0]
    order = np.argsort(amounts)
    above = weights[order][::-1].cumsum()[::-1]
    own = above[0] / above
    found = np.interp(periods, own, amounts[order])
    return list(map(float, np.where(np.array(periods) * (1 - _ROUNDING) > own[-1], np.nan, found)))
