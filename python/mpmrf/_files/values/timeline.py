"""Putting the periods of a table in order, to see which are absent."""

import datetime
import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpmrf._files.column import Column
from mpmrf._files.values import dates
from mpmrf._files.values.periods import with_centuries

_MOST_STEPS = 10**6
_SERIAL_DAYS = range(21_000, 60_000)  # A spreadsheet's dates with no format, for 1957 to 2064.


class Timeline(NamedTuple):
    """Each period's place in time, and the places between them that have no period."""

    places: list[int]
    absent: list[int]
    name: Callable[[int], str]
    period: str | None  # Such as "month", if the steps tell.


def timeline(labels: Sequence[str]) -> Timeline | None:
    """None unless the labels are all numbers, years, parts of years or dates."""
    fields = [_fields(label) for label in with_centuries(labels)]
    if len(fields) < 3 or len(set(map(len, fields))) > 1 or not fields[0]:
        return None
    worded = all(dates.is_date(label) and re.search(r"[^\W\d]{3}", label) for label in labels)
    if worded or len(fields[0]) > 2 or all(field[0] in _SERIAL_DAYS for field in fields):
        found = [
            _parts_of_years([[day.year, day.month] for day in days]) if monthly else _dates(days)
            for days, monthly in _readings(labels)
        ]
        return min(filter(None, found), key=lambda line: len(line.absent), default=None)
    if len(fields[0]) == 2:
        return _parts_of_years(fields)
    years = all(1600 <= field[0] <= 2200 for field in fields)
    return _regular([field[0] for field in fields], str, {1: "year"} if years else {})


def days_between(starts: Sequence[str], ends: Sequence[str]) -> list[int]:
    """In the spelling of dates that makes them most alike. Empty unless all are dates."""
    found = [
        [(b - a).days for a, b in zip(days, days[len(starts) :], strict=False)]
        for days, _ in _readings([*starts, *ends])
    ]
    found = [days for days in found if min(days) >= 0]
    return min(found, key=lambda days: max(days) / (min(days) + 1), default=[])


def _readings(labels: Sequence[str]) -> list[tuple[list[datetime.date], bool]]:
    """Each order in which all are days or months, and whether they are months."""
    found = [
        (each.days.astype("M8[D]").tolist(), each.resolution == "month")
        for each in dates.readings(Column.of(labels)).values()
        if each.resolution in ("day", "month")
    ]
    return [each for each in found if all(isinstance(day, datetime.date) for day in each[0])]


def _fields(label: str) -> list[int]:
    if code := re.fullmatch(r"((?:19|20)\d\d)(\d\d?)(\d\d)?", label):
        return [int(part) for part in code.groups() if part]
    return list(map(int, re.findall(r"\d{1,9}", label)))


def _regular(
    places: list[int],
    name: Callable[[int], str],
    by_step: Mapping[int, str | None],
    expected: Callable[[int], bool] = lambda _: True,
) -> Timeline | None:
    ordered = sorted(set(places))
    step = math.gcd(*(after - before for before, after in pairwise(ordered))) or 1
    if ordered[-1] - ordered[0] > step * _MOST_STEPS:
        return None
    absent = sorted(set(range(ordered[0], ordered[-1], step)) - set(ordered))
    absent = list(filter(expected, absent))
    return Timeline(places, absent, name, by_step.get(step) if len(absent) < len(places) else None)


def _parts_of_years(fields: list[list[int]]) -> Timeline | None:
    firsts, seconds = zip(*fields, strict=True)
    if max(firsts) < max(seconds) and any(second != first + 1 for first, second in fields):
        fields = [field[::-1] for field in fields]
    if all(second % 100 == (first + 1) % 100 for first, second in fields):  # Such as 2019/20.
        return _regular([field[0] for field in fields], str, {1: "year"})
    seen = {part for _, part in fields}
    if min(seen) < 1 or max(seen) > 53:
        return None
    # A part that no year has is out of season, or past the year's end. So, mostly, is week 53.
    if len(fields) < 2 * len(seen):
        seen = set(range(1, max(seen) + 1))
    places = [54 * year + part for year, part in fields]
    period = {4: "quarter", 12: "month", 52: "week", 53: "week"}.get(max(seen))
    whole_years = len(seen) == max(seen) and len({year for year, _ in fields}) > 1
    steps, expected = {1: period} if whole_years else {}, seen - {53}
    return _regular(places, lambda p: f"{p // 54}-{p % 54:02}", steps, lambda p: p % 54 in expected)


def _dates(given: list[datetime.date]) -> Timeline | None:
    unit, steps = "D", {1: "day", 7: "week"}
    if len({min(date.day, 28) for date in given}) == 1:
        unit, steps = "M", {1: "month", 3: "quarter", 12: "year"}
    places = np.array(given, f"M8[{unit}]").view(np.int64).tolist()
    weekdays = {day % 7 for day in places} if unit == "D" else range(7)
    return _regular(
        places, lambda p: str(np.array(p, f"M8[{unit}]")), steps, lambda p: p % 7 in weekdays
    )
