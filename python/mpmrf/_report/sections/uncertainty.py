"""The 90% intervals that a fit of events keeps, or those of a table and its sites' shares."""

import math

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.evidence import Interval
from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, capital_names, names, percents
from mpmrf._report.wording import USE_THE_LIST, parts_of_sum, sentences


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
        *_remarks(subject),
    )
    if subject.table_intervals:
        yield from _shares(subject)


def _remarks(subject: Subject) -> tuple[str, str]:
    """The table's note and its caution."""
    if subject.table_intervals:
        return (
            "These intervals come from the rates of events, the tails and the caps that the record "
            "allows. They always allow for events larger than those seen, but not for a trend or "
            "for a new kind of event."
        ), ""
    return f"From fits to {subject.periods} drawn at random from those observed.", sentences(
        "This interval is too narrow, since it cannot allow for events unlike any in the record.",
        subject.in_money and f"For a better one, {USE_THE_LIST}.",
    )


def _shares(subject: Subject) -> Blocks:
    by_level = [ends for _, ends in subject.table_intervals]
    low, high = by_level[subject.levels.index(subject.level)]
    shares = parts_of_sum(subject.gross.contributions[subject.level])
    yield Table(
        "share_intervals",
        at_level(
            f"How sure each site's share of the {subject.as_gross('TVaR')} is at", subject.level
        ),
        {
            "Site": Column(subject.labels, names),
            "Share": Column(shares, percents),
            "From": Column(low, percents),
            "To": Column(high, percents),
        },
        "A few large events decide the shares, and the next may strike elsewhere.",
        "Each interval aims to hold the true share 9 times in 10, but after a short record it may "
        "do so only 3 times in 4.",
        ranked_by="Share",
        adds_up=False,
    )

    def by_site(ends: tuple[Floats, Floats]) -> dict[str, list[float]]:
        return dict(zip(subject.labels, np.transpose(ends).tolist(), strict=True))

    yield Keys(lambda: {"risk": [{"share_intervals": by_site(ends)} for ends in by_level]})


def interval_at(subject: Subject, level: float) -> Interval | None:
    return next((i for i in _intervals(subject) if math.isclose(1 - i.level, 1 - level)), None)


def _intervals(subject: Subject) -> tuple[Interval, ...]:
    if subject.table_intervals:
        return tuple(capital for capital, _ in subject.table_intervals)
    return subject.evidence.intervals if subject.evidence and subject.as_fitted else ()


def _keys(interval: Interval | None) -> dict[str, object]:
    return {
        "value_at_risk_interval": interval and interval.value_at_risk,
        "tail_value_at_risk_interval": interval and interval.tail_value_at_risk,
    }
