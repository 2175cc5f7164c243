"""How many periods were observed, and which of them were whole."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.text import counted
from mpmrf._files.column import Indices, Mask
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.events.request import Request
from mpmrf._files.grid import Dialect
from mpmrf._files.questions import Question, answer
from mpmrf._files.values.dates import UNKNOWN, Days

_MOST_PERIODS = 10**8
_UNLIKELY = 1e-4
_LEAST_MISSED = 0.15


@dataclass(frozen=True)
class Record:
    """`length` periods were observed, of which `whole` are known to be whole.

    `periods` has each event's place among the latter, or -1. Events that are not `kept` lie in a
    period that was dropped.
    """

    length: float
    whole: int
    periods: Indices
    kept: Mask
    ordinals: Days | None = None  # Of the whole periods, where those are known.


def observed(
    rows: Timeline | None, firsts: Indices, sizes: Floats, request: Request, dialect: Dialect
) -> Record:
    """For the events whose first rows are `firsts`."""
    kept = np.ones(len(firsts), bool)
    if rows is None or rows.ordinals.max() == UNKNOWN:
        if request.periods is None:
            date, rate = (dialect.option("columns", {role: ["NAME"]}) for role in ("date", "rate"))
            raise ValueError(
                f"no column gives the events' dates, periods or rates; name one, as in {date} or "
                f"{rate}, or say how many periods were observed, with "
                f"{dialect.option('periods', 'N')}"
            )
        return Record(request.periods, 0, np.full(len(firsts), -1), kept)
    known = rows.ordinals[firsts][rows.ordinals[firsts] != UNKNOWN]
    first, last = int(known.min()), int(known.max())
    if max(last - first, request.periods or 0) > _MOST_PERIODS:
        raise ValueError(f"the periods run from {rows.name(first)} to {rows.name(last)}: too many")
    days = None if rows.days is None else rows.days[firsts]
    events = replace(rows, ordinals=rows.ordinals[firsts], days=days)
    if not (request.year_starts or request.periods or request.partial):
        _ask_for_seasons(events, first, last)
    partial = _partial_ends(events, first, last)
    if request.partial == "drop":
        for ordinal in partial:
            kept &= events.ordinals != ordinal
            amount = sizes[events.ordinals == ordinal].sum()
            doubt(
                f"left out {rows.name(ordinal)}, with {amount:,.10g} in all, as it is only "
                "partly in the list"
            )
        first, last, partial = first + (first in partial), last - (last in partial), {}
        if first > last:
            raise ValueError(f"no whole {rows.unit} is left; choose a shorter period")
    elif partial and request.partial is None and request.periods is None:
        raise _question(events, partial, last - first + 1)
    record = _spanning(events, first, last, list(partial), request, kept)
    if request.periods is None:
        _check_gaps(events, first, record.periods[record.periods >= 0], dialect)
    return record


def _ask_for_seasons(events: Timeline, first: int, last: int) -> None:
    """If seasons run over the new year, the first and the last calendar year hold half of one."""
    if events.unit != "year" or events.days is None:
        return
    months = events.days[events.days != UNKNOWN].astype("M8[D]").astype("M8[M]").view(np.int64)
    quiet = np.bincount(months % 12, minlength=12) == 0
    starts = [m for m in (6, 5, 7, 4, 8, 3, 9) if quiet[m - 1 : m + 2].all()]
    seasonal = (1 - quiet.mean()) ** len(months) < _UNLIKELY and not quiet[[0, 1, 10, 11]].all()
    if starts and seasonal and np.ptp((months - starts[0]) // 12) < last - first:
        raise Question(
            "the events come in seasons that run over the new year",
            answer(f"{last - first} seasons", year_starts=starts[0] + 1),
            answer(f"{last - first + 1} calendar years", year_starts=1),
        )


def _spanning(
    events: Timeline, first: int, last: int, partial: list[int], request: Request, kept: Mask
) -> Record:
    span = last - first + 1
    length = request.periods or span
    extent = f"{events.name(first)} to {events.name(last)}"
    inside = (events.ordinals >= first) & (events.ordinals <= last)
    if request.as_table and not events.from_dates and first >= 1 and last <= length:
        first = 1  # Numbered periods, of which the first had no event.
    periods = np.where(inside, events.ordinals - np.where(inside, first, 0), -1)
    seen = np.flatnonzero(np.bincount(periods[inside]))
    if length >= span:
        whole = math.floor(length)
        quiet = f", {whole - len(seen):,} of them with no row" if whole > len(seen) else ""
        note(f"counted {counted(whole, events.unit)}{quiet}; the rows run from {extent}")
        return Record(length, whole, periods, kept, first + np.arange(whole))
    has_parts = partial or length < len(seen) or length % 1
    if length > span - 2 and events.days is not None and has_parts:
        ends = partial or [first, last]
        inside &= ~np.isin(events.ordinals, ends)
        names = " and ".join(map(events.name, dict.fromkeys(ends)))
        note(
            f"counted {length:g} {events.unit}s in {extent}; the observed totals leave out {names}"
        )
        whole, skip = span - len(set(ends)), first in ends
        periods = np.where(inside, periods - skip, -1)
        return Record(length, whole, periods, kept, first + skip + np.arange(whole))
    if length < len(seen):
        raise ValueError(
            f"periods is {length:g}, but {len(seen):,} periods have rows, from {extent}"
        )
    note(f"counted {length:g} of the {span:,} {events.unit}s from {extent} as observed")
    whole = math.floor(length)
    unseen = np.setdiff1d(np.arange(whole), seen)[: whole - len(seen)]
    periods = np.where(inside, np.searchsorted(seen, periods), -1)
    return Record(length, whole, periods, kept, first + np.concatenate([seen, unseen]))


def _check_gaps(events: Timeline, first: int, periods: Indices, dialect: Dialect) -> None:
    """One mistyped year would add many quiet ones, and lower every rate."""
    seen, count = np.flatnonzero(np.bincount(periods)), len(periods)
    if len(seen) < 2:
        return
    i = int(np.diff(seen).argmax())
    gap, span = int(seen[i + 1] - seen[i]) - 1, int(seen[-1] - seen[0]) + 1
    if 4 * gap > span and span * (1 - gap / span) ** count < _UNLIKELY:
        before, after = (events.name(first + int(period)) for period in seen[i : i + 2])
        doubt(
            f"there is no event between {before} and {after}, and those {gap:,} {events.unit}s "
            "count as quiet ones; if they were not observed, mend the dates or pass "
            f"{dialect.option('periods', 'N')}"
        )


def _partial_ends(events: Timeline, first: int, last: int) -> dict[int, tuple[int, int]]:
    """The first and last day of each end whose events leave out a season that the others fill."""
    if events.days is None or not (known := events.days != UNKNOWN).any():
        return {}
    days, ordinals = events.days[known], events.ordinals[known]
    into = days - events.first_days(ordinals)
    partial = {}
    for ordinal, sign in (first, 1), (last, -1):
        own = ordinals == ordinal
        if own.all() or not own.any():
            continue
        missed, others = int((sign * into[~own] < (sign * into[own]).min()).sum()), (~own).sum()
        # The chance that the others' events are the first so many of the season; and that of no
        # event there in a quiet period.
        rest = others - np.arange(missed)
        by_order = np.log(rest / (rest + own.sum())).sum()
        counts = np.unique(ordinals[~own], return_counts=True)[1]
        by_rate = -missed / others * np.quantile(counts, 0.25) * len(counts) / (last - first)
        if missed > _LEAST_MISSED * others and min(by_order, by_rate) < math.log(_UNLIKELY):
            partial[ordinal] = int(days[own].min()), int(days[own].max())
    return partial


def _question(events: Timeline, partial: dict[int, tuple[int, int]], span: int) -> Question:
    covered = ", and ".join(
        f"{events.name(ordinal)} has events only from {np.datetime64(start, 'D')} to "
        f"{np.datetime64(end, 'D')}"
        for ordinal, (start, end) in partial.items()
    )
    days = sum(end - start + 1 for start, end in partial.values())
    part = days / np.ptp(events.first_days(np.arange(2)))
    return Question(
        f"{covered}, so the list seems to hold only a part of it",
        answer("it is left out", partial="drop"),
        answer("it counts for that part", periods=round(float(span - len(partial) + part), 2)),
        answer("it counts as whole", partial="keep"),
    )
