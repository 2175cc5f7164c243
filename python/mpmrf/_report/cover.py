"""The figures of a report's reinsurance: each layer's price, and what is ceded and kept.

Each is exact where that is expected to be quick, or where the user gave a tolerance. The others
are sampled.
"""

import math
from contextlib import suppress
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
from mpmrf._report.wording import times
from mpmrf._totals.total import Total

_MOST_EVENTS = 10_000


class Priced(NamedTuple):
    """`premium` breaks even, and `again` is the mean part of it that reinstatements cost.

    `periods_hit` counts the observed ones, if the record can tell.
    """

    layer: Layer
    mean: float
    premium: float
    again: float
    hit: float
    used_up: float
    periods_hit: int | None = None

    def on_line(self, premium: float) -> float:
        """NaN if there is no limit."""
        layer = self.layer
        limits = layer.limit, layer.aggregate_limit, layer.occurrence_limit
        line = layer.share * min(filter(None, limits))
        return times(premium, 1 / line) if math.isfinite(line) else math.nan


class Cover(NamedTuple):
    """`sides` has "ceded" and "net", or else is empty for the reason in `why_no_net`.

    They are `rough` if they could meet only `ROUGH_RTOL`, and otherwise exact or from so many
    `sampled_periods`.
    """

    programme: Programme
    layers: list[Priced]
    sides: dict[str, Side]
    why_no_net: str | None = None
    rough: bool = False
    sampled_periods: int | None = None


def make_cover(
    total: Total, gross: Side, programme: Programme, request: Request, record: Evidence | None
) -> Cover:
    """`record` is of periods that are draws of `total`."""
    sampled = SampledCover(total, gross, programme)

    def tries_exact(given: Programme | Layer) -> bool:
        return request.has_rtol or exact_is_quick(total, given)

    def priced(place: int, layer: Layer) -> Priced:
        if place >= len(programme.stages[0]):  # It does not see the gross loss.
            return _sampled(layer, sampled, place)
        periods_hit = _periods_hit(layer, record) if record else None
        with suppress(ValueError):  # The exact engine refuses some terms, and has its limits.
            if tries_exact(layer):
                return _exact(total, layer)._replace(periods_hit=periods_hit)
        return _sampled(layer, sampled, place)._replace(periods_hit=periods_hit)

    cover = Cover(programme, [priced(*each) for each in enumerate(programme.layers)], {})
    if (
        len(programme.stages) == 1
        and tries_exact(programme)
        and not _is_long(total, programme, request)
    ):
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


def _is_long(total: Total, programme: Programme, request: Request) -> bool:
    """Under aggregate terms, a large table's exact net takes many times a sample's time."""
    events = sum(map(len, total._model._tables.values()))
    pools = any(x.aggregate_deductible or x.aggregate_limit for x in programme.layers)
    return pools and events > _MOST_EVENTS and not request.has_rtol


def _sides(gross: Total, programme: Programme, request: Request) -> dict[str, Side]:
    totals = {"ceded": gross.ceded(*programme.layers), "net": gross.net(*programme.layers)}
    return {name: make_side(total, request.levels) for name, total in totals.items()}


def _exact(gross: Total, layer: Layer) -> Priced:
    ceded = gross.ceded(layer)
    mean = ceded.mean()
    premium = gross.premium(layer) if any(layer.reinstatements or ()) else mean
    again = mean / premium - 1 if 0 < premium < mean else 0.0
    return Priced(layer, mean, premium, again, ceded.sf(0), gross.exhaustion(layer))


def _sampled(layer: Layer, sampled: SampledCover, place: int) -> Priced:
    """Reinstatement premiums rise with the recovery, so the premium's error is on the safe side."""
    mean, again, hit, used_up = sampled.layer(place)
    ends = layer.limit < math.inf or layer.aggregate_limit or layer.occurrence_limit
    return Priced(layer, mean, mean.times(1 / (1 + again)), again, hit, used_up if ends else 0.0)


def _periods_hit(layer: Layer, record: Evidence) -> int | None:
    """The record has only each period's total and its largest event."""
    if layer.sites or layer.perils or layer.per_site or layer.franchise or layer.occurrence_limit:
        return None
    if record.totals and takes_all_sizes(layer):
        return sum(total > layer.aggregate_deductible for total in record.totals)
    if record.largest_events and layer.aggregate_deductible == 0:
        return sum(size > layer.attachment for size in record.largest_events)
    return None
