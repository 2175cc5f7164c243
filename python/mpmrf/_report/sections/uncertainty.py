"""The 90% intervals that a fit of events keeps."""

import math

from mpmrf._base.evidence import Interval
from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, capital_names, names


def uncertainty(subject: Subject) -> Blocks:
    """At the report's levels; or, if the fit has none for the highest, at all that it has."""
    found = [interval_at(subject, level) for level in subject.levels]
    yield Keys(lambda: {"risk": list(map(_keys, found))})
    shown = _intervals(subject)
    if interval_at(subject, subject.level):
        shown = tuple(filter(None, found))
    if not shown:
        return
    lows, highs = zip(*(ends for interval in shown for ends in interval[1:]), strict=True)
    yield Table(
        "intervals",
        f"How sure the {subject.as_gross('capital')} is",
        {
            "90% interval": Column(capital_names([interval.level for interval in shown]), names),
            "From": Column(lows),
            "To": Column(highs),
        },
        f"From fits to {subject.periods} drawn at random from those observed. It cannot allow for "
        "events unlike any in the record.",
    )


def interval_at(subject: Subject, level: float) -> Interval | None:
    return next((i for i in _intervals(subject) if math.isclose(1 - i.level, 1 - level)), None)


def _intervals(subject: Subject) -> tuple[Interval, ...]:
    return subject.evidence.intervals if subject.evidence and subject.as_fitted else ()


def _keys(interval: Interval | None) -> dict[str, object]:
    return {
        "value_at_risk_interval": interval and interval.value_at_risk,
        "tail_value_at_risk_interval": interval and interval.tail_value_at_risk,
    }
