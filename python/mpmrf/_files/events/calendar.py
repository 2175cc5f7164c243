"""The period of each row."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.column import Indices
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table
from mpmrf._files.values.dates import (
    ORDERS,
    RESOLUTIONS,
    UNKNOWN,
    Dates,
    Days,
    days_of,
    full_year,
    is_date,
    month_of,
    plausible,
    readings,
    week_starts,
)
from mpmrf._files.values.numbers import is_blank
from mpmrf._files.words import PARTS_OF_YEAR, YEAR

_MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
# Old systems' dates for "unknown", if they are so many days from all others.
_PLACEHOLDER, _FAR = re.compile(r"(0001|1753|1800|190[01]|1970)-01-01|\d\d99-12-3[01]"), 20 * 365
_SEASON = re.compile(r"(\d\d(\d\d))[-/\u2013](?:\d\d)?(\d\d)")


@dataclass(frozen=True)
class Timeline:
    """Each row's period, counted from any origin, and its day; either may be `UNKNOWN`."""

    ordinals: Days
    unit: str
    days: Days | None = None
    from_dates: bool = False
    daily: bool = False  # Whether `days` are exact, and not just the first of a month, say.
    shift: int = 0  # The months from January to the start of a year.

    def first_days(self, ordinals: Days) -> Days:
        if self.unit == "week":
            return 7 * ordinals - 3
        months = ordinals * _MONTHS_IN[self.unit] + self.shift
        return months.astype("M8[M]").astype("M8[D]").view(np.int64)

    def name(self, ordinal: int) -> str:
        if not self.from_dates:
            return str(ordinal)
        start = str(self.first_days(np.array([ordinal])).astype("M8[D]")[0])
        names = {"year": start[:-6], "month": start[:-3], "week": f"the week from {start}"}
        part = f"Q{ordinal % 4 + 1}" if self.unit == "quarter" else f"H{ordinal % 2 + 1}"
        return names.get(self.unit, f"{start[:-6]} {part}")

    def names(self, ordinals: Days) -> NDArray[Any]:
        """Years and numbered periods are integers."""
        if self.from_dates and self.unit != "year":
            return np.array(list(map(self.name, ordinals.tolist())))
        return ordinals + 1970 * self.from_dates

    def years(self, rows: Indices) -> Floats | None:
        """The calendar years of these rows, or NaN; None if the periods are only numbered."""
        known = self.ordinals[rows] != UNKNOWN
        years = np.where(known, self.ordinals[rows], 0)
        if self.from_dates:
            years = self.first_days(years).astype("M8[D]").astype("M8[Y]").view("i8") + 1970
        is_calendar = ((years >= 1000) & (years < 2200))[known].all()
        return np.where(known, years, np.nan) if is_calendar and known.any() else None


def read_timeline(found: Assignment, request: Request) -> Timeline | None:
    table, period, date = found.table, found.one("period"), found.one("date")
    parts = {part: c for part in PARTS_OF_YEAR for c in found.columns(part)}
    shift = (request.year_starts or 1) - 1
    if period is None:
        dates = None if date is None else read_dates(table, date, request)
        return dates and _of_dates(dates, request.period, shift)
    named = words.of(table.header[period])
    if parts:
        return _of_dates(_composed(table, period, parts), request.period, shift)
    if _holds_dates(table, period):
        dates = read_dates(table, period, request)
        is_own = dates.resolution != "day" and request.period == "year" and not named & YEAR
        is_own &= not request.year_starts
        return _of_dates(dates, dates.resolution if is_own else request.period, shift)
    if shift:
        raise ValueError(f"{table.option('year_starts', shift + 1)} needs dates or months")

    ordinals = _numbered(table, period)
    units = {"year": YEAR} | PARTS_OF_YEAR
    unit = next((unit for unit, names in units.items() if named & names), None)
    if unit and request.period not in ("year", unit):
        raise ValueError(f"{table.title(period)} holds {unit}s, and not {request.period}s")
    is_year = bool(((ordinals >= 1500) & (ordinals < 2200) | (ordinals == UNKNOWN)).all())
    unit = unit or (request.period if is_year or request.period != "year" else "period")
    if date is not None and unit == "year":
        try:  # The dates are not needed, but they can show that a year is partial.
            dated = _of_dates(read_dates(table, date, request), unit)
        except ValueError:
            return Timeline(ordinals, unit)
        years = np.where(dated.ordinals == UNKNOWN, UNKNOWN, dated.ordinals + 1970)
        if (years == ordinals).mean() > 0.9:  # A few may be booked in another year.
            return replace(dated, ordinals=np.where(ordinals == UNKNOWN, UNKNOWN, ordinals - 1970))
    return Timeline(ordinals, unit)


def read_dates(table: Table, place: int, request: Request) -> Dates:
    firsts, codes = table.column(place).groups
    cells = table.column(place)[firsts]
    found = readings(cells, [request.date_order] if request.date_order else ORDERS)
    unread = {order: np.flatnonzero(each.days == UNKNOWN) for order, each in found.items()}
    wrong = {o: places[~cells[places].where(is_blank)] for o, places in unread.items()}
    if not (valid := {order: found[order].days for order in found if not wrong[order].size}):
        cell = int(min(wrong.values(), key=len)[0])
        why = ", with day, month and year in the order of the others"
        why = why if is_date(cells[cell]) else "; write it as 2024-01-31"
        raise table.fault(firsts[cell], place, f"{cells[cell][:80]!r} is not a date{why}")
    order, *rivals = plausible(valid, cells)
    for rival in rivals:
        for cell in np.flatnonzero(valid[order] != valid[rival])[:1].tolist():
            one, other = (np.datetime64(int(valid[o][cell]), "D") for o in (order, rival))
            ways = (answer(date_order=each) for each in (order, *rivals))
            question = Question(f"{cells[cell]!r} could be {one} or {other}", *ways)
            raise table.fault(firsts[cell], place, question)
    if found[order].short_years:
        years = full_year(np.arange(100))
        note(f"read years of two digits as {years.min()} to {years.max()}")
    days, known = valid[order], np.unique(valid[order][valid[order] != UNKNOWN])
    for end, beside in (known[:2], known[:-3:-1]) if len(known) > 4 else ():
        text = str(np.datetime64(int(end), "D"))
        if abs(end - beside) > _FAR and _PLACEHOLDER.fullmatch(text):
            doubt(f"{text} in {table.title(place)} was taken to stand for an unknown date")
            days[days == end] = UNKNOWN
    return found[order]._replace(days=days[codes])


def _of_dates(dates: Dates, unit: str, shift: int = 0) -> Timeline:
    days, resolution, _ = dates
    if shift and (unit != "year" or resolution == "year"):
        raise ValueError("year_starts is for dates or months that are grouped into years")
    if RESOLUTIONS.index(resolution) > RESOLUTIONS.index(unit):
        raise ValueError(f"some dates give only the {resolution}, and so not the {unit}")
    known = days != UNKNOWN
    middle = np.where(known, days, 0) + 3 * (resolution == "week" != unit)  # A week's Thursday.
    if unit == "week":
        ordinals = (middle + 3) // 7
    else:
        months = middle.astype("M8[D]").astype("M8[M]").view(np.int64)
        ordinals = (months - shift) // _MONTHS_IN[unit]
    finer = days if resolution != unit else None
    ordinals[~known] = UNKNOWN
    return Timeline(ordinals, unit, finer, True, resolution == "day", shift)


def whole_numbers(table: Table, place: int) -> Days:
    firsts, codes = table.column(place).groups
    [values] = table.kept(firsts).numbers(place, blanks=True).T
    blank = np.isnan(values)
    for i in np.flatnonzero(~blank & ((values != values.round()) | (abs(values) > 1e15)))[:1]:
        raise table.fault(firsts[i], place, f"{values[i]:g} is not a whole number")
    return np.where(blank, UNKNOWN, np.nan_to_num(values).astype(np.int64))[codes]


def _composed(table: Table, year: int, parts: dict[str, Profile]) -> Dates:
    """From a column of years and those of numbered parts of the year."""
    years = whole_numbers(table, year)
    values = {
        part: (whole_numbers if c.is_numeric else _named_parts)(table, c.place)
        for part, c in parts.items()
        if c.is_numeric or (c.cells and part != "day")  # A day may be a weekday's name.
    }
    known = years != UNKNOWN
    years = np.where(known, years, 0)
    if "month" in values:
        finest = "day" if "day" in values else "month"
        # Old records know some events only by their month, or by their year.
        month, day = values["month"], values.get("day", 1)
        days = days_of(
            years, np.where(month == UNKNOWN, 1, month), np.where(day == UNKNOWN, 1, day)
        )
    elif "day" in values and "week" not in values and values["day"].max() > 31:
        # A simulated year may be a leap year whatever its number.
        finest, last = "day", days_of(years, 12, 31)
        days = np.minimum(days_of(years, 1, 1) + values["day"].clip(0) - 1, last)
        days[(values["day"] < 1) | (values["day"] > 366)] = UNKNOWN
    elif "week" in values:
        finest, days = "week", week_starts(years, values["week"])
    else:
        finest = "quarter" if "quarter" in values else "year"
        days = days_of(years, 3 * values.get("quarter", 1) - 2, 1)
    table.refuse(known & (days == UNKNOWN), f"the year has no such {finest}", parts[finest].place)
    return Dates(np.where(known, days, UNKNOWN), finest)


def _named_parts(table: Table, place: int) -> Days:
    """Such as March, Q1 or W05."""
    firsts, codes = table.column(place).groups
    numbers = [
        int(digits[0]) if (digits := re.search("[0-9]{1,2}", cell)) else month_of(cell) or 0
        for cell in table.column(place)[firsts]
    ]
    return np.array(numbers, np.int64)[codes]


def _holds_dates(table: Table, place: int) -> bool:
    """Such as 2024-03, 2024 Q1 or 202403; but a season such as 2011/12 is a year."""
    cells = table.profiles[place].cells
    seasons = [_SEASON.fullmatch(cell) for cell in cells]
    if all(season and int(season[3]) == (int(season[2]) + 1) % 100 for season in seasons):
        return False
    coded = r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?"
    return all(is_date(cell) or re.fullmatch(coded, cell) for cell in cells)


def _numbered(table: Table, place: int) -> Days:
    """By the number in each cell, as in 7, "Year 7" or "2011/12"; or else one after another."""
    if table.profiles[place].is_numeric:
        return whole_numbers(table, place)
    firsts, codes = table.column(place).groups
    cells = [None if is_blank(cell) else cell for cell in table.column(place)[firsts]]
    found = {cell: re.search(r"[0-9]{1,9}", cell) for cell in cells if cell}
    numbers = {cell: int(match[0]) for cell, match in found.items() if match}
    if len(set(numbers.values())) < len(found):
        numbers = {cell: i for i, cell in enumerate(found)}
        doubt(f"the periods in {table.title(place)} have no order, so one with no row is not seen")
    return np.array([numbers[cell] if cell else UNKNOWN for cell in cells], np.int64)[codes]
