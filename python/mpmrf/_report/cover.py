"""The figures of a report's reinsurance: each layer's price, and what is ceded and kept."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from mpmrf._base.errors import LimitError
from mpmrf._base.evidence import Evidence
from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.terms import takes_all_sizes
from mpmrf._report.measures import ROUGH_RTOL, Side, make_side
from mpmrf._report.request import Request
from mpmrf._totals.total import Total

_TWO_DIMENSIONS = (
    "Each layer is priced, but there is no ceded or net capital for them together: that can be "
    "computed only if at most one layer has limited reinstatements or aggregate terms."
)


class Priced(NamedTuple):
    """One layer by itself. `periods_hit` counts the observed ones, if the record can tell."""

    layer: Layer
    mean: float
    premium: float
    hit: float
    used_up: float
    periods_hit: int | None

    @property
    def rate_on_line(self) -> float:
        """NaN if there is no limit."""
        layer = self.layer
        line = layer.share * min(layer.limit, layer.aggregate_limit or math.inf)
        return self.premium / line if math.isfinite(line) else math.nan


class Cover(NamedTuple):
    """`sides` has "ceded" and "net", or else is empty for the reason in `why_no_net`.

    They are `rough` if they could meet only `ROUGH_RTOL`.
    """

    layers: list[Priced]
    sides: dict[str, Side]
    why_no_net: str | None = None
    rough: bool = False


def make_cover(gross: Total, request: Request, record: Evidence | None) -> Cover:
    """`record` is of periods that are draws of `gross`."""
    layers = request.layers
    _check_overlaps(gross, layers, request.option("layers"))
    priced = [_priced(gross, layer, record) for layer in layers]
    if sum(map(_has_aggregate_terms, layers)) > 1:
        return Cover(priced, {}, _TWO_DIMENSIONS)
    try:
        if gross.step or request.rtol >= ROUGH_RTOL:
            return Cover(priced, _sides(gross, request))
        with suppress(LimitError):
            return Cover(priced, _sides(gross, request))
        return Cover(priced, _sides(gross._roughly(ROUGH_RTOL), request), rough=True)
    except ValueError as error:
        return Cover(priced, {}, f"The ceded and net capital could not be computed: {error}.")


def _has_aggregate_terms(layer: Layer) -> bool:
    return layer.aggregate_deductible > 0 or layer.aggregate_limit is not None


def _check_overlaps(gross: Total, layers: Sequence[Layer], option: str) -> None:
    """Layers on one band of each occurrence may still share out its sum, as stop-loss covers do."""
    one_band = len({(layer.limit, layer.attachment) for layer in layers}) == 1
    by_sum = one_band and len({layer.aggregate_deductible for layer in layers}) > 1
    bands = [
        Layer(each.aggregate_limit or math.inf, each.aggregate_deductible, share=each.share)
        if by_sum
        else Layer(each.limit, each.attachment, share=each.share)
        for each in layers
    ]
    try:
        gross.ceded(*bands)
    except LimitError:
        raise
    except ValueError as error:
        cause = str(error)
        if by_sum:
            cause = "in the aggregate, " + cause.replace("an occurrence", "a period's sum")
        if any(
            takes_all_sizes(each) and not (by_sum and each.aggregate_deductible) for each in layers
        ):
            cause += (
                ". A quota share or a stop-loss is the layer inf xs 0; beside a 30% quota share, "
                'write the others as "70% of ..."'
            )
        raise ValueError(f"{option}: {cause}") from None


def _sides(gross: Total, request: Request) -> dict[str, Side]:
    totals = {"ceded": gross.ceded(*request.layers), "net": gross.net(*request.layers)}
    return {name: make_side(total, request.levels) for name, total in totals.items()}


def _priced(gross: Total, layer: Layer, record: Evidence | None) -> Priced:
    ceded = gross.ceded(layer)
    mean = ceded.mean()
    premium = gross.premium(layer) if any(layer.reinstatements or ()) else mean
    periods_hit = _periods_hit(layer, record) if record else None
    return Priced(layer, mean, premium, ceded.sf(0), gross.exhaustion(layer), periods_hit)


def _periods_hit(layer: Layer, record: Evidence) -> int | None:
    """The record has only each period's total and its largest event."""
    if record.totals and takes_all_sizes(layer):
        return sum(total > layer.aggregate_deductible for total in record.totals)
    if record.largest_events and layer.aggregate_deductible == 0:
        return sum(size > layer.attachment for size in record.largest_events)
    return None
