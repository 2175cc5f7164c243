"""Dates in their usual spellings. Each spelling is worked out once, for all cells that have it."""

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpmrf._files.column import Column, StoredNumber, members
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.values.numbers import is_number

Days: TypeAlias = NDArray[np.int64]  # Since 1 January 1970.
UNKNOWN = np.iinfo(np.int64).min
RESOLUTIONS = "day", "week", "month", "quarter", "half-year", "year"
ORDERS = "dmy", "mdy", "ymd"

_MONTHS = """jan ene, feb fev fév, mar mär mrz, apr avr abr, may mai mag mei, jun juin giu,
    jul juil lug, aug aou aoû ago, sep set, oct okt ott out, nov, dec dez déc dic"""
MONTHS = {name: n for n, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}
_PARTS = {"q": "quarter", "w": "week", "kw": "week", "h": "half-year", "s": "half-year"}
_WEEKDAYS = keywords("mon tue wed thu fri sat sun")
_FILLERS = keywords("st nd rd th er of de del the t m 年 月 日 년 월 일")
_TIME = re.compile(
    r"(?<![0-9])[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?( ?[ap]\.?m\.?)?"
    r"( ?(z|utc|gmt|[a-z]{1,2}[sde]t)\b)?( ?[-+][0-9]{2}(:?[0-9]{2})?)?",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
# The number of 1 January 1970 among the days of a spreadsheet, of Python, and of Unix.
_COUNTED_FROM = {"serial": 25_569, "ordinal": 719_163, "seconds": 0}

# Where each field's digits are among those of the cell; or, for a month's name, its number.
_Fields: TypeAlias = Mapping[str, slice | int]


class Dates(NamedTuple):
    """The first day of each row's date, which names a whole `resolution`; or `UNKNOWN`."""

    days: Days
    resolution: str
    short_years: bool = False  # Whether some had two digits.


@lru_cache(2**14, typed=True)
def is_date(cell: str) -> bool:
    """Whether it is spelt like a date, and not just like a number or a code."""
    ways = () if is_number(cell) else _readings(cell).values()
    return any(fields.keys() & {"year", "yy"} for fields in ways)


def month_of(name: str) -> int | None:
    name = keyword(name)
    return MONTHS.get(name[:4]) or MONTHS.get(name[:3])


def full_year(short: Any) -> Any:
    """A year of two digits is at most next year."""
    latest = datetime.date.today().year + 1
    return latest - (latest - short) % 100


def readings(column: Column, orders: Sequence[str] = ORDERS) -> dict[str, Dates]:
    """The cells in each order of day, month and year."""
    if any(type(text) is StoredNumber for text in column.spellings):  # Their digits are not spelt.
        found = readings(Column.of(map(str, column.distinct)), orders)
        return {o: each._replace(days=each.days[column.groups.codes]) for o, each in found.items()}
    spelt = list(zip(members(column.shapes.codes), map(_readings, column.spellings), strict=True))
    every = [fields for _, ways in spelt for fields in ways.values()]
    resolution = max(map(_resolution, every), key=RESOLUTIONS.index, default="day")
    days = {order: np.full(len(column), UNKNOWN) for order in orders}
    for places, ways in (each for each in spelt if each[1]):
        digits = column[places].digits()
        for order in orders:
            if fields := ways.get(order) or ways.get("any"):
                days[order][places] = _days(digits, fields)
    short_years = any("yy" in fields for fields in every)
    return {order: Dates(days[order], resolution, short_years) for order in orders}


def whole_readings(labels: Sequence[str]) -> list[Dates]:
    """Those in which every label is a day or a month."""
    found = readings(Column.of(labels)).values()
    return [x for x in found if x.resolution in ("day", "month") and (x.days != UNKNOWN).all()]


def plausible(valid: dict[str, Days], column: Column) -> list[str]:
    """Of the orders in which every cell is a date, those that people use for such cells."""
    if "dmy" in valid and all(text.count(".") >= 2 for text in column.spellings if "-" not in text):
        valid = {order: days for order, days in valid.items() if order != "mdy"}
    known = {order: days[days != UNKNOWN] for order, days in valid.items()}
    spans = {order: np.ptp(days) for order, days in known.items() if days.size}
    # A year of two digits is also a day of the month, but days read as years spread over decades.
    least = min(spans.values(), default=0)
    return [o for o in valid if o != "ymd" or spans.get(o, 0) == least]


def _resolution(fields: _Fields) -> str:
    if fields.keys() & {"day", *_COUNTED_FROM}:
        return "day"
    return next((name for name in RESOLUTIONS if name in fields), "year")


def _readings(cell: str) -> dict[str, _Fields]:
    """By the order of day, month and year; under "any" if the spelling settles that."""
    time = _TIME.search(cell)
    numbers: list[slice] = []
    month, marker, digits = None, None, 0
    for token in _TOKEN.finditer(cell[:80]):
        text = keyword(token[0])
        start, digits = digits, digits + len(text) * text.isdecimal()
        if (time and time.start() <= token.start() < time.end()) or text in _FILLERS:
            continue
        if text.isdecimal():
            numbers.append(slice(start, digits))
        elif text in _PARTS:
            marker = _PARTS[text]
        elif month is None and month_of(text):
            month = month_of(text)
        elif text[:3] not in _WEEKDAYS:
            return {}
    widths = [each.stop - each.start for each in numbers]
    if month is None and marker is None:
        ordinal = re.fullmatch(r"[67]\d{5}", cell)
        return {"any": {"ordinal": numbers[0]}} if ordinal else _numeric(numbers, widths)
    if len(widths) == 2 and widths[0] > widths[1] and (marker or widths[0] == 4):
        numbers, widths = numbers[::-1], widths[::-1]  # The year came first.
    if not 1 + bool(marker) <= len(numbers) <= 2 or widths[-1] not in (2, 4):
        return {}
    fields: dict[str, slice | int] = {_year(numbers[-1]): numbers[-1]}
    if len(numbers) == 2:
        fields[marker or "day"] = numbers[0]
    return {"any": fields | ({"month": month} if month else {})}


def _year(digits: slice) -> str:
    return "year" if digits.stop - digits.start == 4 else "yy"


def _numeric(numbers: list[slice], widths: list[int]) -> dict[str, _Fields]:
    match widths:
        case [4] | [6] | [8] | [8, 4 | 6] | [12 | 14]:
            coded = {"year": slice(0, 4), "month": slice(4, 6), "day": slice(6, 8)}
            return {"any": {name: at for name, at in coded.items() if at.stop <= widths[0]}}
        case [5] | [5, _]:
            return {"any": {"serial": numbers[0]}}
        case [9 | 10] | [9 | 10, _] | [13]:
            return {"any": {"seconds": slice(0, min(widths[0], 10))}}
        case [4, 1 | 2] | [4, 1 | 2, 1 | 2]:
            return {"any": dict(zip(("year", "month", "day"), numbers, strict=False))}
        case [1 | 2, 4]:
            return {"any": {"month": numbers[0], "year": numbers[1]}}
        case [1 | 2, 1 | 2, 1 | 2 | 4]:
            first, second, last = numbers
            readings: dict[str, _Fields] = {}
            if widths[2] > 1:
                readings["dmy"] = {"day": first, "month": second, _year(last): last}
                readings["mdy"] = {"month": first, "day": second, _year(last): last}
            if widths[0] == 2 and widths[2] < 4:
                readings["ymd"] = {"yy": first, "month": second, "day": last}
            return readings
    return {}


def _days(digits: NDArray[np.uint8], fields: _Fields) -> Days:
    """`UNKNOWN` where the calendar has no such date."""

    def value(name: str) -> Days:
        where = fields.get(name, 1)
        if isinstance(where, int):
            return np.full(len(digits), where, np.int64)
        own = digits[:, where] - ord("0")
        return np.asarray(own @ 10 ** np.arange(own.shape[1], dtype=np.int64)[::-1])

    for name in fields.keys() & _COUNTED_FROM:
        return value(name) // (86_400 if name == "seconds" else 1) - _COUNTED_FROM[name]
    year = value("year") if "year" in fields else full_year(value("yy"))
    if "week" in fields:
        return week_starts(year, value("week"))
    month = value("month") + 3 * (value("quarter") - 1) + 6 * (value("half-year") - 1)
    return days_of(year, month, value("day"))


def days_of(year: Days, month: Days | int, day: Days | int) -> Days:
    """`UNKNOWN` where the calendar has no such date."""
    months = 12 * (year - 1970) + month - 1
    first, following = ((months + n).astype("M8[M]").astype("M8[D]").view(np.int64) for n in (0, 1))
    days = first + day - 1
    exists = (month >= 1) & (month <= 12) & (first <= days) & (days < following)
    return np.where(exists, days, UNKNOWN)


def week_starts(year: Days, week: Days) -> Days:
    """The Monday of each week of ISO 8601, whose first holds 4 January."""
    fourth = days_of(year, 1, 4)
    return np.where((week >= 1) & (week <= 53), fourth - (fourth + 3) % 7 + 7 * (week - 1), UNKNOWN)
