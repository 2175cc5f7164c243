"""How many periods were observed, and which of them were whole."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.text import counted
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Groups, Indices
from mpmrf._files.events.calendar import Timeline
from mpmrf._files.events.request import Request
from mpmrf._files.questions import Question, answer
from mpmrf._files.values.dates import UNKNOWN, Days

_MOST_PERIODS = 10**8
_UNLIKELY = 1e-4
_LEAST_MISSED = 0.15


class Record(NamedTuple):
    """`length` periods were observed, of which `whole` are known to be whole."""

    length: float
    whole: int
    periods: Indices  # Each event's place among the whole ones, or -1.
    ordinals: Days | None = None  # Of the whole periods, where those are known.


def observed(
    found: Assignment, rows: Timeline | None, groups: Groups, sizes: Floats, request: Request
) -> tuple[Floats, Record]:
    """And each event's rate, which is 0 in a period that the user drops."""
    kept, option = np.ones(len(sizes)), found.table.option
    if rows is None or rows.ordinals.max() == UNKNOWN:
        if request.periods is None:
            date, rate = (option("columns", {role: ["NAME"]}) for role in ("date", "rate"))
            raise ValueError(
                f"no column gives the events' dates, periods or rates; name one, as in {date} or "
                f"{rate}, or say how many periods were observed, with {option('periods', 'N')}"
            )
        return kept / request.periods, Record(request.periods, 0, np.full(len(sizes), -1))
    days = None if rows.days is None else rows.days[groups.firsts]
    events = replace(rows, ordinals=rows.ordinals[groups.firsts], days=days)
    known = events.ordinals[events.ordinals != UNKNOWN]
    first, last = int(known.min()), int(known.max())
    if max(last - first, request.periods or 0) > _MOST_PERIODS:
        raise ValueError(f"the periods run from {rows.name(first)} to {rows.name(last)}: too many")
    if not (request.year_starts or request.periods or request.partial):
        _ask_for_seasons(events, last - first + 1)
    partial = _partial_ends(events, first, last)
    if request.partial == "drop":
        for ordinal in partial:
            kept[own := events.ordinals == ordinal] = 0
            what = f"{rows.name(ordinal)}, with {sizes[own].sum():,.10g} in all"
            doubt(f"left out {what}, as it is only partly in the list")
        first, last, partial = first + (first in partial), last - (last in partial), {}
        if first > last:
            raise ValueError(f"no whole {rows.unit} is left; choose a shorter period")
    elif partial and request.partial is None and request.periods is None:
        raise _ask_for_parts(events, partial, last - first + 1)
    record = _spanning(events, first, last, list(partial), request)

    if request.periods is None:
        _check_gaps(events, first + record.periods[record.periods >= 0], option("periods", "N"))
    if undated := len(sizes) - len(known):
        some = f"{counted(undated, 'event')} had no date or period"
        doubt(f"{some}, and so count in the rates but in no period's observed total")
    one_each = 4 < record.whole == len(sizes) == len(np.unique(record.periods))
    if one_each and not found["event"] and not rows.daily:
        doubt("each period has exactly one row; if a row is a period's total, it is not one event")
    return kept / record.length, record


def _ask_for_seasons(events: Timeline, span: int) -> None:
    """If seasons run over the new year, the first and the last calendar year hold half of one."""
    if events.unit != "year" or events.days is None:
        return
    months = events.days[events.days != UNKNOWN].astype("M8[D]").astype("M8[M]").view(np.int64)
    quiet = np.bincount(months % 12, minlength=12) == 0
    starts = [m for m in (6, 5, 7, 4, 8, 3, 9) if quiet[m - 1 : m + 2].all()]
    seasonal = (1 - quiet.mean()) ** len(months) < _UNLIKELY and not quiet[[0, 1, 10, 11]].all()
    if starts and seasonal and np.ptp((months - starts[0]) // 12) < span - 1:
        seasons = answer(f"{span - 1} seasons", year_starts=starts[0] + 1)
        years = answer(f"{span} calendar years", year_starts=1)
        raise Question("the events come in seasons that run over the new year", seasons, years)


def _spanning(events: Timeline, first: int, last: int, ends: list[int], how: Request) -> Record:
    """The periods from the first to the last, of which these `ends` are partial."""
    span, extent = last - first + 1, f"{events.name(first)} to {events.name(last)}"
    length, inside = how.periods or span, (events.ordinals >= first) & (events.ordinals <= last)
    seen = first + np.flatnonzero(np.bincount(events.ordinals[inside] - first))
    whole = math.floor(length)
    if how.as_table and not events.from_dates and first >= 1 and last <= length:
        first = 1  # Numbered periods, of which the first had no event.
    if length >= span:
        quiet = f", {whole - len(seen):,} of them with no row" if whole > len(seen) else ""
        note(f"counted {counted(whole, events.unit)}{quiet}; the rows run from {extent}")
        ordinals = first + np.arange(whole)
    elif (
        length > span - 2 and events.days is not None and (ends or length < len(seen) or length % 1)
    ):
        names = " and ".join(map(events.name, ends := ends or sorted({first, last})))
        note(f"counted {length:g} {events.unit}s in {extent}; observed totals leave out {names}")
        ordinals = np.setdiff1d(first + np.arange(span), ends)
        inside &= ~np.isin(events.ordinals, ends)
    elif length < len(seen):
        raise ValueError(f"periods is {length:g}, but {len(seen):,} periods have rows: {extent}")
    else:
        note(f"counted {length:g} of the {span:,} {events.unit}s from {extent} as observed")
        unseen = np.setdiff1d(first + np.arange(whole), seen)[: whole - len(seen)]
        places = np.where(inside, np.searchsorted(seen, events.ordinals), -1)
        return Record(length, whole, places, np.concatenate([seen, unseen]))
    places = np.where(inside, events.ordinals.clip(first) - ordinals[:1].sum(), -1)
    return Record(length, len(ordinals), places, ordinals)


def _check_gaps(events: Timeline, ordinals: Indices, option: str) -> None:
    """One mistyped year would add many quiet ones, and lower every rate."""
    steps = np.diff(seen := np.unique(ordinals))
    gap, span = int(steps.max(initial=1)) - 1, int(steps.sum()) + 1
    if 4 * gap > span and span * (1 - gap / span) ** len(ordinals) < _UNLIKELY:
        before, after = map(events.name, seen[steps.argmax() :][:2].tolist())
        doubt(
            f"there is no event between {before} and {after}, and those {gap:,} {events.unit}s "
            f"count as quiet ones; if they were not observed, mend the dates or pass {option}"
        )


def _partial_ends(events: Timeline, first: int, last: int) -> dict[int, Days]:
    """The first and last day of each end whose events leave out a season that the others fill."""
    if events.days is None or not (known := events.days != UNKNOWN).any():
        return {}
    days, ordinals, partial = events.days[known], events.ordinals[known], {}
    into = days - events.first_days(ordinals)
    for ordinal, sign in (first, 1), (last, -1):
        if (own := ordinals == ordinal).all() or not own.any():
            continue
        missed, others = int((sign * into[~own] < (sign * into[own]).min()).sum()), (~own).sum()
        # The chance that the others' events are the first so many of the season; and that of no
        # event there in a quiet period.
        rest = others - np.arange(missed)
        by_order = np.log(rest / (rest + own.sum())).sum()
        counts = np.unique(ordinals[~own], return_counts=True)[1]
        by_rate = -missed / others * np.quantile(counts, 0.25) * len(counts) / (last - first)
        if missed > _LEAST_MISSED * others and min(by_order, by_rate) < math.log(_UNLIKELY):
            partial[ordinal] = np.array([days[own].min(), days[own].max()])
    return partial


def _ask_for_parts(events: Timeline, partial: dict[int, Days], span: int) -> Question:
    covered = (
        "{} has events only from {} to {}".format(events.name(ordinal), *days.astype("M8[D]"))
        for ordinal, days in partial.items()
    )
    part = sum(np.ptp(days) + 1 for days in partial.values()) / np.ptp(
        events.first_days(np.arange(2))
    )
    return Question(
        f"{', and '.join(covered)}, so the list seems to hold only a part of it",
        answer("it is left out", partial="drop"),
        answer("it counts for that part", periods=round(float(span - len(partial) + part), 2)),
        answer("it counts as whole", partial="keep"),
    )
