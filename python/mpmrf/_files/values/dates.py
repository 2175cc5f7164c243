"""Dates in their usual spellings. Each spelling is worked out once, for all cells that have it."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpmrf._files.column import Column, Shape
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.values.numbers import is_number, whole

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
_SPREADSHEET_DAYS = 25_569  # Its number for 1 January 1970.
_ORDINAL_DAYS = 719_163  # Python's.

# Where each field's digits are among those of the cell; or, for a month's name, its number.
_Fields: TypeAlias = Mapping[str, slice | int]


class Dates(NamedTuple):
    """The first day of each row's date, which names a whole `resolution`; or `UNKNOWN`."""

    days: Days
    resolution: str
    short_years: bool = False  # Whether some had two digits.


def is_date(cell: str) -> bool:
    """Whether it is spelt like a date, and not just like a number."""
    return not is_number(cell) and bool(_readings(cell))


def month_of(name: str) -> int | None:
    name = keyword(name)
    return MONTHS.get(name[:4]) or MONTHS.get(name[:3])


def full_year(short: Any) -> Any:
    """A year of two digits is at most next year."""
    latest = datetime.date.today().year + 1
    return latest - (latest - short) % 100


def readings(column: Column, orders: Sequence[str] = ORDERS) -> dict[str, Dates]:
    """The cells in each order of day, month and year."""
    if any(shape.raw for shape in column.shapes):
        texts, codes = column.distinct, column.groups.codes
        found = readings(Column.of(map(str, texts)), orders)
        return {order: each._replace(days=each.days[codes]) for order, each in found.items()}
    spelt = [(shape, _readings(shape.text)) for shape in column.shapes]
    every = [fields for _, ways in spelt for fields in ways.values()]
    resolution = max(map(_resolution, every), key=RESOLUTIONS.index, default="day")
    found = {}
    for order in orders:
        days = np.full(len(column), UNKNOWN)
        for shape, ways in spelt:
            if fields := ways.get(order) or ways.get("any"):
                days[shape.places] = _days(shape, fields)
        found[order] = Dates(days, resolution, any("yy" in fields for fields in every))
    return found


def plausible(valid: dict[str, Days], column: Column) -> list[str]:
    """Of the orders in which every cell is a date, those that people use for such cells."""
    if "dmy" in valid and all(s.text.count(".") >= 2 for s in column.shapes if "-" not in s.text):
        valid = {order: days for order, days in valid.items() if order != "mdy"}
    known = {order: days[days != UNKNOWN] for order, days in valid.items()}
    spans = {order: np.ptp(days) for order, days in known.items() if days.size}
    # A year of two digits is also a day of the month, but days read as years spread over decades.
    least = min(spans.values(), default=0)
    return [o for o in valid if o != "ymd" or spans.get(o, 0) == least]


def _resolution(fields: _Fields) -> str:
    if fields.keys() & {"day", "serial", "ordinal", "seconds"}:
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
    if month is None and marker is None:
        ordinal = re.fullmatch(r"[67]\d{5}", cell)
        return {"any": {"ordinal": numbers[0]}} if ordinal else _numeric(numbers)
    widths = list(map(_width, numbers))
    if len(widths) == 2 and widths[0] > widths[1] and (marker or widths[0] == 4):
        numbers.reverse()  # The year came first.
    if not 1 + bool(marker) <= len(numbers) <= 2 or _width(numbers[-1]) not in (2, 4):
        return {}
    fields: dict[str, slice | int] = {_year(numbers[-1]): numbers[-1]}
    if len(numbers) == 2:
        fields[marker or "day"] = numbers[0]
    return {"any": fields | ({"month": month} if month else {})}


def _width(digits: slice) -> int:
    return int(digits.stop - digits.start)


def _year(digits: slice) -> str:
    return "year" if _width(digits) == 4 else "yy"


def _numeric(numbers: list[slice]) -> dict[str, _Fields]:
    widths = list(map(_width, numbers))
    year, month, day = slice(0, 4), slice(4, 6), slice(6, 8)
    match widths:
        case [4]:
            return {"any": {"year": year}}
        case [6]:
            return {"any": {"year": year, "month": month}}
        case [8] | [8, 4 | 6] | [12 | 14]:
            return {"any": {"year": year, "month": month, "day": day}}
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


def _days(shape: Shape, fields: _Fields) -> Days:
    """`UNKNOWN` where the calendar has no such date."""

    def value(name: str) -> Days:
        where = fields.get(name, 1)
        if isinstance(where, int):
            return np.full(len(shape.places), where, np.int64)
        return whole(shape.digits[:, where])

    if "serial" in fields:
        return value("serial") - _SPREADSHEET_DAYS
    if "seconds" in fields:
        return value("seconds") // 86_400
    if "ordinal" in fields:
        return value("ordinal") - _ORDINAL_DAYS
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
