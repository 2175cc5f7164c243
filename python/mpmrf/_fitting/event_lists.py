"""What a fit and a table share in taking a list of events: its options, and the doubts about it."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from mpmrf._base.arrays import as_number
from mpmrf._base.text import counted
from mpmrf._files.events.reading import EventList, read_events
from mpmrf._files.events.request import Request
from mpmrf._files.grid import Dialect
from mpmrf._fitting.options import Mixing
from mpmrf._fitting.tables import settled

_FEW_EVENTS = 20  # A shorter list says too little about the large ones, and gets a warning.
_TABLE_OPTIONS = {field.name for field in fields(Dialect)} - {"command_line"}


def list_request(period: str, periods: Any, columns: Any, *others: Any, **named: Any) -> Request:
    """From the user's arguments, in the order of its fields."""
    observed = None if periods is None else as_number(periods, "periods")
    return Request(period, observed, columns or {}, *others, **named)


def list_reader(
    events: Any, request: Request, table: Mapping[str, Any], caller: str
) -> tuple[Callable[[], EventList], str | None]:
    """The call that reads a path or a frame, and the file's name."""
    for name in table.keys() - _TABLE_OPTIONS:
        raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
    dialect, _ = settled(table, None)
    if isinstance(events, str | os.PathLike):
        return partial(read_events, Path(events), dialect, request), Path(events).name
    for name in table.keys() & {"encoding", "delimiter", "sheet", "header_row"}:
        raise TypeError(f"{name} says how to read a file, and events is no path")
    return partial(read_events, events, dialect, request), None


def check_periods(events: EventList, mixing: Mixing) -> None:
    if mixing is True and events.whole_periods < 2 * events.samples:
        raise ValueError("mixing is estimated from two or more periods, which this list lacks")


def list_warnings(found: Mapping[str, Any], events: EventList) -> Iterator[str]:
    """`found` has the fields of C++'s GatheredEvents, and the number of "events"."""
    unit = events.unit or "period"
    if pairs := found["negative_pairs"]:
        yield (
            f"recoveries exceed an event's loss at a site in {counted(pairs, 'case')}. The excess, "
            f"{-found['negative_sum']:,.10g} in all, is left out, so the model's losses are that "
            "much higher than the list's"
        )
    if found["supported_mixing"] and not found["mixing"]:
        yield (
            f"the number of events varies from {unit} to {unit} more than chance explains, and "
            f"would give a mixing of {found['supported_mixing']:.2f}; without it the capital is "
            "too low"
        )
    elif found["misfit"]:
        yield _misfit(found["misfit"], unit)
    if found["events"] < _FEW_EVENTS and events.length:
        yield f"the list has only {counted(found['events'], 'event')}, too few to show the tail"


def _misfit(ratio: float, unit: str) -> str:
    cause = (
        "low. Losses may have a trend, or rows that were taken for several events may be one"
        if ratio > 1
        else "high. Rows that were taken for one event may be several, or events come on a schedule"
    )
    return (
        f"the observed standard deviation of a {unit}'s total is {ratio:.2g} times the model's, so "
        f"the capital is likely too {cause}"
    )
