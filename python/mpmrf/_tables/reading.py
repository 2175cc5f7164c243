"""From a list of events to what a table holds."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from mpmrf._base.errors import gathered
from mpmrf._base.evidence import Evidence
from mpmrf._base.labels import Labels
from mpmrf._base.text import sentence
from mpmrf._core import _native
from mpmrf._files.events.reading import EventList
from mpmrf._fitting.event_lists import check_periods, list_warnings
from mpmrf._fitting.options import Mixing, checked_mixing
from mpmrf._tables.arrays import EventArrays
from mpmrf._tables.record import Record


class Contents(NamedTuple):
    """The arguments of `EventTable._hold`."""

    arrays: EventArrays
    mixing: float
    sites: Labels
    perils: tuple[Hashable, ...]
    record: Record | None
    evidence: Evidence


def gather(read: Callable[[], EventList], source: str | None, mixing: Mixing) -> Contents:
    """The events that have a loss and a rate, each with one loss at each of its sites."""
    mixing = checked_mixing(mixing)
    with gathered() as told:
        events = read()
    check_periods(events, mixing)
    weights = np.empty(0) if events.period_weights is None else events.period_weights
    found = _native.EventFitter(events, 0, mixing, None).gather(weights)
    kept = found["listed"]
    perils, peril = np.unique(found["peril"], return_inverse=True)
    arrays = EventArrays(
        starts=np.array(found["starts"], np.int64),
        site=found["site"],
        loss=found["loss"],
        rate=found["rate"],
        sites=len(events.sites),
        std=np.empty(0) if events.std is None else events.std[kept],
        max_loss=np.empty(0) if events.max_loss is None else events.max_loss[kept],
        peril=peril.astype(np.int32) if events.perils else np.empty(0, np.int32),
    )
    doubts = dict.fromkeys([*told.doubts, *list_warnings(found, events)])
    evidence = Evidence(
        round(events.length or 0),
        events.unit,
        warnings=tuple(map(sentence, doubts)),
        notes=tuple(told.notes),
        source=source,
        sample_type=events.sample_type,
    )
    labels = tuple(events.perils[k] for k in perils) if events.perils else (None,)
    record = _record(events, kept, mixing)
    return Contents(arrays, found["mixing"], Labels(tuple(events.sites)), labels, record, evidence)


def _record(events: EventList, kept: Any, mixing: Mixing) -> Record | None:
    if events.length is None:
        return None
    count, names, weights = events.whole_periods, events.period_names, events.period_weights
    return Record(
        period=events.period[kept],
        year=None if events.year is None else events.year[kept],
        names=np.arange(1, count + 1) if names is None else names,
        weights=np.full(count, 1 / max(count, 1)) if weights is None else weights,
        length=float(events.length),
        unit=events.unit,
        samples=events.samples,
        simulated=events.simulated,
        mixing=mixing,
        counted=events.counted,
    )
