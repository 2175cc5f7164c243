"""The period of each row."""

import re
from contextlib import suppress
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
from mpmrf._files.values import dates
from mpmrf._files.values.dates import UNKNOWN, Dates, Days, days_of
from mpmrf._files.values.numbers import is_blank
from mpmrf._files.values.periods import is_coded, is_seasons
from mpmrf._files.words import PARTS_OF_YEAR, YEAR

_MONTHS_IN = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
# Old systems' dates for "unknown", if they are so many days from all others.
_PLACEHOLDER, _FAR = re.compile(r"(0001|1753|1800|190[01]|1970)-01-01|\d\d99-12-3[01]"), 20 * 365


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
    shift, dated = (request.year_starts or 1) - 1, found.columns("date")
    if not found["period"]:
        return _of_dates(read_dates(dated[0], request), request.period, shift) if dated else None
    [c], parts = found.columns("period"), {p: x for p in PARTS_OF_YEAR for x in found.columns(p)}
    if parts:
        return _of_dates(_composed(c, parts), request.period, shift)
    if not is_seasons(c.cells) and all(dates.is_date(x) or is_coded(x) for x in c.cells):
        spelt = read_dates(c, request)
        is_own = spelt.resolution != "day" and request.period == "year" and not request.year_starts
        is_own &= not c.mentions(YEAR)
        return _of_dates(spelt, spelt.resolution if is_own else request.period, shift)
    if shift:
        raise ValueError(f"{c.table.option('year_starts', shift + 1)} needs dates or months")

    ordinals, units = _numbered(c), {"year": YEAR} | PARTS_OF_YEAR
    unit = next((unit for unit, names in units.items() if words.of(c.name) & names), None)
    if unit and request.period not in ("year", unit):
        raise ValueError(f"{c.title} holds {unit}s, and not {request.period}s")
    is_year = bool(((ordinals >= 1500) & (ordinals < 2200) | (ordinals == UNKNOWN)).all())
    unit = unit or (request.period if is_year or request.period != "year" else "period")
    if dated and unit == "year":
        with suppress(ValueError):  # The dates are not needed, but can show a year to be partial.
            line = _of_dates(read_dates(dated[0], request), unit)
            since = np.where(ordinals == UNKNOWN, UNKNOWN, ordinals - 1970)
            if (line.ordinals == since).mean() > 0.9:  # A few may be booked in another year.
                return replace(line, ordinals=since)
    return Timeline(ordinals, unit)


def read_dates(c: Profile, request: Request) -> Dates:
    firsts, codes = c.column.groups
    cells = c.column[firsts]
    found = dates.readings(cells, [request.date_order] if request.date_order else dates.ORDERS)
    unread = {order: np.flatnonzero(each.days == UNKNOWN) for order, each in found.items()}
    wrong = {o: places[~cells[places].where(is_blank)] for o, places in unread.items()}
    if not (valid := {order: found[order].days for order in found if not wrong[order].size}):
        cell = int(min(wrong.values(), key=len)[0])
        why = ", with day, month and year in the order of the others"
        why = why if dates.is_date(cells[cell]) else "; write it as 2024-01-31"
        raise c.table.fault(firsts[cell], c.place, f"{cells[cell][:80]!r} is not a date{why}")
    order, *rivals = orders = dates.plausible(valid, cells)
    for rival in rivals:
        for cell in np.flatnonzero(valid[order] != valid[rival])[:1].tolist():
            one, other = (np.datetime64(int(valid[o][cell]), "D") for o in (order, rival))
            ways = (answer(date_order=each) for each in orders)
            question = Question(f"{cells[cell]!r} could be {one} or {other}", *ways)
            raise c.table.fault(firsts[cell], c.place, question)
    if found[order].short_years:
        years = dates.full_year(np.arange(100))
        note(f"read years of two digits as {years.min()} to {years.max()}")
    days, known = valid[order], np.unique(valid[order][valid[order] != UNKNOWN])
    for end, beside in (known[:2], known[:-3:-1]) if len(known) > 4 else ():
        text = str(np.datetime64(int(end), "D"))
        if abs(end - beside) > _FAR and _PLACEHOLDER.fullmatch(text):
            doubt(f"{text} in {c.title} was taken to stand for an unknown date")
            days[days == end] = UNKNOWN
    return found[order]._replace(days=days[codes])


def _of_dates(spelt: Dates, unit: str, shift: int = 0) -> Timeline:
    days, resolution, _ = spelt
    if shift and (unit != "year" or resolution == "year"):
        raise ValueError("year_starts is for dates or months that are grouped into years")
    if dates.RESOLUTIONS.index(resolution) > dates.RESOLUTIONS.index(unit):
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


def whole_numbers(c: Profile) -> Days:
    firsts, codes = c.column.groups
    table = c.table.kept(firsts)
    blank = np.isnan(values := table.numbers(c.place, blanks=True)[:, 0])
    wrong = ~blank & ((values != values.round()) | (abs(values) > 1e15))
    table.refuse(wrong, "it is not a whole number", c.place)
    return np.where(blank, UNKNOWN, np.nan_to_num(values).astype(np.int64))[codes]


def _composed(year: Profile, parts: dict[str, Profile]) -> Dates:
    """From a column of years and those of parts of the year, such as 3, March, Q1 or W05."""
    known = (years := whole_numbers(year)) != UNKNOWN
    years, values = years * known, {}
    for part, c in parts.items():
        if c.is_numeric:
            values[part] = whole_numbers(c)
        elif c.cells and part != "day":  # A day may be a weekday's name.
            numbers = [_number_in(x) or dates.month_of(x) or 0 for x in c.column.distinct]
            values[part] = np.array(numbers)[c.column.groups.codes]
    if "month" in values:  # Old records know some events only by their month, or by their year.
        month, day = (np.where(x == UNKNOWN, 1, x) for x in (values["month"], values.get("day", 1)))
        finest, days = "day" if "day" in values else "month", days_of(years, month, day)
    elif "day" in values and "week" not in values and values["day"].max() > 31:
        # A simulated year may be a leap year whatever its number.
        finest, last = "day", days_of(years, 12, 31)
        days = np.minimum(days_of(years, 1, 1) + values["day"].clip(0) - 1, last)
        days[(values["day"] < 1) | (values["day"] > 366)] = UNKNOWN
    elif "week" in values:
        finest, days = "week", dates.week_starts(years, values["week"])
    else:
        finest = "quarter" if "quarter" in values else "year"
        days = days_of(years, 3 * values.get("quarter", 1) - 2, 1)
    place = parts.get(finest, year).place
    year.table.refuse(known & (days == UNKNOWN), f"the year has no such {finest}", place)
    return Dates(np.where(known, days, UNKNOWN), finest)


def _number_in(cell: str) -> int | None:
    return int(digits[0]) if (digits := re.search("[0-9]{1,9}", cell)) else None


def _numbered(c: Profile) -> Days:
    """By the number in each cell, as in 7, "Year 7" or "2011/12"; or else one after another."""
    if c.is_numeric:
        return whole_numbers(c)
    numbers = {cell: _number_in(cell) for cell in c.column.distinct if not is_blank(cell)}
    if len(set(numbers.values()) - {None}) < len(numbers):
        numbers = {cell: i for i, cell in enumerate(numbers)}
        doubt(f"the periods in {c.title} have no order, so one with no row is not seen")
    return np.array([numbers.get(x, UNKNOWN) for x in c.column.distinct])[c.column.groups.codes]
