"""Putting the periods of a table in order, to see which are absent."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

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
    fields = [_numbers(label) for label in with_centuries(labels)]
    if len(fields) < 3 or len(set(map(len, fields))) > 1 or not fields[0]:
        return None
    worded = all(dates.is_date(label) and re.search(r"[^\W\d]{3}", label) for label in labels)
    if worded or len(fields[0]) > 2 or all(field[0] in _SERIAL_DAYS for field in fields):
        found = filter(None, map(_of_dates, dates.whole_readings(labels)))
        return min(found, key=lambda line: len(line.absent), default=None)
    if len(fields[0]) == 2 and not all(b % 100 == (a + 1) % 100 for a, b in fields):  # 2019/20.
        return _parts_of_years(*sorted(zip(*fields, strict=True), key=max, reverse=True))
    years = len(fields[0]) == 2 or all(1600 <= field[0] <= 2200 for field in fields)
    return _regular([field[0] for field in fields], str, {1: "year"} if years else {})


def _numbers(label: str) -> list[int]:
    """A code such as 202403 has its year first."""
    code = re.fullmatch(r"((?:19|20)\d\d)(\d\d?)(\d\d)?", label)
    return [
        int(part) for part in (code.groups() if code else re.findall(r"\d{1,9}", label)) if part
    ]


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


def _parts_of_years(years: Sequence[int], parts: Sequence[int]) -> Timeline | None:
    if min(seen := set(parts)) < 1 or max(seen) > 53:
        return None
    # A part that no year has is out of season, or past the year's end. So, mostly, is week 53.
    if len(parts) < 2 * len(seen):
        seen = set(range(1, max(seen) + 1))
    places = [54 * year + part for year, part in zip(years, parts, strict=True)]
    period = {4: "quarter", 12: "month", 52: "week", 53: "week"}.get(max(seen))
    steps = {1: period} if len(seen) == max(seen) and len(set(years)) > 1 else {}
    expected = seen - {53}
    return _regular(places, lambda p: f"{p // 54}-{p % 54:02}", steps, lambda p: p % 54 in expected)


def _of_dates(spelt: dates.Dates) -> Timeline | None:
    days = spelt.days.astype("M8[D]")
    months = days.astype("M8[M]")
    if spelt.resolution == "month":
        years, parts = divmod(months.view(np.int64), 12)
        return _parts_of_years((years + 1970).tolist(), (parts + 1).tolist())
    if np.ptp((days - months).astype(int).clip(max=27)):
        unit, steps, places = "D", {1: "day", 7: "week"}, spelt.days.tolist()
    else:  # All fall on one day of the month, or near its end.
        unit, steps, places = (
            "M",
            {1: "month", 3: "quarter", 12: "year"},
            months.astype(int).tolist(),
        )
    weekdays = {day % 7 for day in places} if unit == "D" else range(7)
    return _regular(
        places, lambda p: str(np.array(p, f"M8[{unit}]")), steps, lambda p: p % 7 in weekdays
    )
