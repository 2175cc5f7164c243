"""The figures of a report's reinsurance: each layer's price, and what is ceded and kept.

Each is exact where that is expected to be quick, or where the user gave a tolerance. The others
are sampled.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mpmrf._base.errors import LimitError
from mpmrf._base.evidence import Evidence
from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.outcome import exact_is_quick
from mpmrf._reinsurance.programme import Programme
from mpmrf._reinsurance.terms import takes_all_sizes
from mpmrf._report.measures import ROUGH_RTOL, Side, make_side
from mpmrf._report.request import Request
from mpmrf._report.sampled import SampledCover
from mpmrf._totals.total import Total

# Under aggregate terms, the exact net of a table with more events takes many times a sample's time.
_MOST_EVENTS = 10_000


class Priced(NamedTuple):
    """A layer's mean recovery, the premium that breaks even, and its two chances.

    `reinstated` is the mean of the reinstatement premiums, as a part of the first premium.
    `periods_hit` counts the observed periods in which the layer would have paid, if that is known.
    """

    layer: Layer
    mean: float
    premium: float
    reinstated: float
    hit: float
    used_up: float
    periods_hit: int | None = None

    def on_line(self, premium: float) -> float:
        """The rate on line, which is NaN if there is no limit."""
        layer = self.layer
        limits = layer.limit, layer.aggregate_limit, layer.occurrence_limit
        line = layer.share * min(filter(None, limits))
        return premium / line if math.isfinite(line) else math.nan


class Cover(NamedTuple):
    """`sides` has "ceded" and "net", or else is empty for the reason in `why_no_net`.

    They are exact, unless they come from `sampled_periods` or are `rough`, which means that the
    exact engine could meet only `ROUGH_RTOL`.
    """

    programme: Programme
    layers: list[Priced]
    sides: dict[str, Side]
    why_no_net: str | None = None
    rough: bool = False
    sampled_periods: int | None = None


def make_cover(
    total: Total, gross: Side, programme: Programme, request: Request, observed: Evidence | None
) -> Cover:
    """Any `observed` periods must be draws of `total`."""
    sampled = SampledCover(total, gross, programme)

    def tries_exact(given: Programme | Layer) -> bool:
        return request.has_rtol or exact_is_quick(total, given)

    def priced(place: int, layer: Layer) -> Priced:
        if place >= len(programme.stages[0]):  # It does not see the gross loss.
            return _sampled(layer, sampled, place)
        periods_hit = _periods_hit(layer, observed) if observed else None
        with suppress(ValueError):  # The exact engine refuses some terms, and has its limits.
            if tries_exact(layer):
                return _exact(total, layer)._replace(periods_hit=periods_hit)
        return _sampled(layer, sampled, place)._replace(periods_hit=periods_hit)

    cover = Cover(programme, [priced(*each) for each in enumerate(programme.layers)], {})
    is_quick = tries_exact(programme) and (request.has_rtol or not _is_slow(total, programme))
    if len(programme.stages) == 1 and is_quick:
        with suppress(ValueError):
            return cover._replace(sides=_sides(total, programme, request))
        with suppress(ValueError):
            if not total.step and request.rtol < ROUGH_RTOL:
                sides = _sides(total._roughly(ROUGH_RTOL), programme, request)
                return cover._replace(sides=sides, rough=True)
    try:
        return cover._replace(sides=sampled.sides(), sampled_periods=sampled.outcome.size)
    except LimitError as error:
        why = f"The ceded and net capital could not be computed: {error}."
        return cover._replace(why_no_net=why)


def _is_slow(total: Total, programme: Programme) -> bool:
    events = sum(map(len, total._model._tables.values()))
    aggregates = any(x.aggregate_deductible or x.aggregate_limit for x in programme.layers)
    return aggregates and events > _MOST_EVENTS


def _sides(gross: Total, programme: Programme, request: Request) -> dict[str, Side]:
    totals = {"ceded": gross.ceded(*programme.layers), "net": gross.net(*programme.layers)}
    return {name: make_side(total, request.levels) for name, total in totals.items()}


def _exact(gross: Total, layer: Layer) -> Priced:
    ceded = gross.ceded(layer)
    mean = ceded.mean()
    plain = gross.premium(replace(layer, commission=0)) if any(layer.reinstatements or ()) else mean
    reinstated = mean / plain - 1 if 0 < plain < mean else 0.0
    premium = _break_even(layer, mean, reinstated)
    return Priced(layer, mean, premium, reinstated, ceded.sf(0), gross.exhaustion(layer))


def _sampled(layer: Layer, sampled: SampledCover, place: int) -> Priced:
    mean, reinstated, hit, used_up = sampled.layer(place)
    # Reinstatements rise with the recovery, so the recovery's error alone is on the safe side.
    premium = _break_even(layer, mean, float(reinstated))
    limited = layer.limit < math.inf or layer.aggregate_limit or layer.occurrence_limit
    return Priced(layer, mean, premium, reinstated, hit, used_up if limited else 0.0)


def _break_even(layer: Layer, mean: float, reinstated: float) -> float:
    """As `Total.premium`; NaN if all of the premium comes back."""
    kept = 1 - layer.commission + reinstated
    return mean / kept if kept > 0 else math.nan


def _periods_hit(layer: Layer, record: Evidence) -> int | None:
    """The record has only each period's total and its largest event."""
    if layer.sites or layer.perils or layer.per_site or layer.franchise or layer.occurrence_limit:
        return None
    if record.totals and takes_all_sizes(layer):
        return sum(total > layer.aggregate_deductible for total in record.totals)
    if record.largest_events and layer.aggregate_deductible == 0:
        return sum(size > layer.attachment for size in record.largest_events)
    return None
