"""`EventTable.extrapolated`: the user's choices on their way to the core, and the doubts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mpmrf._base.arrays import as_number
from mpmrf._base.evidence import MOST_MEAN_RATIO
from mpmrf._base.text import counted, figure, listed
from mpmrf._core import _native
from mpmrf._tables.arrays import EventArrays
from mpmrf._tables.beyond.extension import Choice, Extension, Tail
from mpmrf._tables.record import Record
from mpmrf._totals.parts import by_peril

if TYPE_CHECKING:
    from collections.abc import Hashable, Iterator, Sequence

    from mpmrf._tables.event_table import EventTable

_FEW_IN_TAIL = 8  # With fewer events, the shape comes more from its prior than from them.
_LEAST_MEAN_RATIO = 0.5  # A tail that leaves a peril less of its mean loss gets a warning.


class TooFewEvents(ValueError):
    """No peril has enough events for a tail."""


def choices_for(table: EventTable, threshold: Any, max_loss: Any) -> list[Choice]:
    """Each peril's choice, from arguments that are None, a number, or a mapping by peril."""
    thresholds = _by_peril(table, threshold, "threshold")
    return list(zip(thresholds, _by_peril(table, max_loss, "max_loss"), strict=True))


def fitter(seen: EventTable, choices: Sequence[Choice] | None) -> _native.TailFitter:
    """`seen` has no tail. With no `choices`, the fits have none either."""
    record = seen._record or Record(np.empty(0, np.int32))
    mixing = record.mixing if record.samples == 1 else False  # Samples repeat their counts.
    return _native.TailFitter(seen._core, choices, record.period, record.weights, mixing)


def extrapolated(seen: EventTable, choices: Sequence[Choice]) -> EventTable:
    """The result keeps any warnings, for the caller to give."""
    if seen._record and seen._record.counted:
        raise ValueError(
            "a tail is a law of losses, but this list has none: its events are counted"
        )
    core, tails = fitter(seen, choices).extrapolated()
    if not tails:
        raise TooFewEvents(_too_few(seen, choices))
    old, new = seen._arrays, EventArrays(*core.arrays())
    large = new.multiplier >= 0
    warnings = [*_left_out(seen, tails), *_doubts(seen, new, choices, tails)]
    loss = old.loss[old.by_loss(large)]
    return seen._with(
        _core=core,
        _extension=Extension(tuple(choices), tails, loss, old.rate[large], warnings),
        _evidence=seen._evidence_with(warnings),
    )


def as_seen(table: EventTable) -> EventTable:
    if not (extension := table._extension):
        return table
    core = _native.EventTable.create(*extension.undone(table._arrays), table.mixing)
    warnings = tuple(text for text in table.warnings if text not in extension.warnings)
    evidence = table._evidence and replace(table._evidence, warnings=warnings)
    return table._with(_core=core, _extension=None, _evidence=evidence)


def tails_of(table: EventTable) -> dict[Hashable, Tail]:
    """Each peril's tail, if it has one, in the order of the table's multipliers."""
    described = table._extension.described(table._arrays) if table._extension else {}
    return {table._peril_labels[k]: tail for k, tail in described.items()}


def in_words(table: EventTable) -> Iterator[str]:
    for peril, tail in tails_of(table).items():
        yield (
            f"The {tail.events:,} events{_of(peril)} above {figure(tail.threshold)} follow a "
            f"tail, which is capped at {figure(tail.max_loss)}."
        )


def _of(peril: Hashable) -> str:
    return "" if peril is None else f" of {peril!r}"


def _by_peril(table: EventTable, given: Any, name: str) -> list[float | None]:
    perils = table._peril_labels
    named, rest = (dict(given.items()), None) if hasattr(given, "items") else ({}, given)
    values = by_peril(perils, named, rest)
    return [None if value is None else as_number(value, name) for value in values]


def _too_few(seen: EventTable, choices: Sequence[Choice]) -> str:
    has = f"the table has {counted(len(seen), 'event')}"
    if len(choices) > 1:
        has += f" of {len(choices)} perils, each of which is fitted by itself"
    elif (threshold := choices[0][0]) is not None:
        has += (
            f", of which {(seen._arrays.sizes() > threshold).sum():,} are above {threshold:,.10g}"
        )
    return (
        f"too few events for a tail: it needs {_native.FEWEST_IN_TAIL} events above its threshold "
        f"and below any limit, with three sizes or more among them, and {has}"
    )


def _left_out(seen: EventTable, tails: list[dict[str, Any]]) -> Iterator[str]:
    fitted = {tail["peril"] for tail in tails}
    if names := [repr(name) for k, name in enumerate(seen._peril_labels) if k not in fitted]:
        yield (
            f"There are too few events of {listed(names)} for a tail. None of theirs can be larger "
            "than the largest seen, so the capital and its interval are too low for them."
        )


def _doubts(
    seen: EventTable, new: EventArrays, choices: Sequence[Choice], tails: list[dict[str, Any]]
) -> Iterator[str]:
    old = seen._arrays
    for tail in tails:
        of = _of(seen._peril_labels[tail["peril"]])
        if tail["max_loss"] == tail["largest"] and choices[tail["peril"]][1] is None:
            yield (
                f"Several events{of} cost exactly {tail['largest']:,.10g} and none more, so that "
                "is taken for a limit. If larger ones can come, give the tail a maximum loss."
            )
        if tail["events"] < _FEW_IN_TAIL:
            yield (
                f"The tail{of} has only {tail['events']} events, too few to show its shape. It "
                "rests mostly on what is usual for large losses."
            )
    if len(old.std) and (varying := int((old.std[new.multiplier >= 0] > 0).sum())):
        yield (
            f"The tail is fitted to the events' means, and replaces the std of "
            f"{counted(varying, 'large event')}. If those vary much, it is too light."
        )
    yield from _moved_means(seen, new)


def _moved_means(seen: EventTable, new: EventArrays) -> Iterator[str]:
    old = seen._arrays
    means = [np.diff(sf) @ (values[:-1] + values[1:]) / -2 for values, sf in new.multipliers]
    peril = old.perils()
    before = np.bincount(peril, old.rate * old.sizes())
    after = np.bincount(peril, new.rate * new.sizes() * np.take([*means, 1.0], new.multiplier))
    if (ratio := after.sum() / before.sum()) > MOST_MEAN_RATIO:
        yield (
            f"With the tail, the mean loss is {ratio:,.1f} times that of the events as they were. "
            "Check the threshold, and give the tail a maximum loss that the book could really have."
        )
    for k in np.flatnonzero(after < _LEAST_MEAN_RATIO * before):
        yield (
            f"With the tail, the mean loss{_of(seen._peril_labels[k])} is only "
            f"{after[k] / before[k]:.0%} of the record's, since the tail takes the largest events "
            "for far rarer than they were. Unless they were freaks, the capital is too low."
        )
