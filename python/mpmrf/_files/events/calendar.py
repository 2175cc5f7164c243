"""The period of each row."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt
from mpmrf._files import words
from mpmrf._files.column import Indices
from mpmrf._files.events.dates import (
    RESOLUTIONS,
    UNKNOWN,
    Dates,
    Days,
    days_of,
    is_date,
    month_of,
    read_dates,
    week_starts,
)
from mpmrf._files.events.names import PARTS_OF_YEAR, YEAR
from mpmrf._files.events.request import Request
from mpmrf._files.events.roles import Roles
from mpmrf._files.events.sheets import Sheet, is_blank

_MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
_SEASON = re.compile(r"(\d\d(\d\d))[-/\u2013](?:\d\d)?(\d\d)")


@dataclass(frozen=True)
class Timeline:
    """Each row's period, counted from any origin, and its day; either may be `UNKNOWN`."""

    ordinals: Days
    unit: str
    days: Days | None = None
    from_dates: bool = False
    daily: bool = False  # Whether `days` are exact, and not just the first of a month, say.

    def name(self, ordinal: int) -> str:
        if not self.from_dates:
            return str(ordinal)
        start = str(first_days(np.array([ordinal]), self.unit).astype("M8[D]")[0])
        names = {"year": start[:-6], "month": start[:-3], "week": f"the week from {start}"}
        return names.get(self.unit, f"{start[:-6]} Q{ordinal % 4 + 1}")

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
            years = first_days(years, self.unit).astype("M8[D]").astype("M8[Y]").view("i8") + 1970
        is_calendar = ((years >= 1000) & (years < 2200))[known].all()
        return np.where(known, years, np.nan) if is_calendar and known.any() else None


def read_timeline(sheet: Sheet, roles: Roles, request: Request) -> Timeline | None:
    if roles.period is None:
        if roles.date is None:
            return None
        return _of_dates(read_dates(sheet, roles.date, request), request.period)
    named = words.of(sheet.header[roles.period])
    if roles.parts_of_year:
        return _of_dates(_composed(sheet, roles.period, roles.parts_of_year), request.period)
    if _holds_dates(sheet, roles.period):
        dates = read_dates(sheet, roles.period, request)
        is_own = dates.resolution != "day" and request.period == "year" and not named & YEAR
        return _of_dates(dates, dates.resolution if is_own else request.period)

    ordinals = _numbered(sheet, roles.period)
    units = {"year": YEAR} | PARTS_OF_YEAR
    unit = next((unit for unit, names in units.items() if named & names), None)
    if unit and request.period not in ("year", unit):
        raise ValueError(f"{sheet.title(roles.period)} holds {unit}s, and not {request.period}s")
    is_year = bool(((ordinals >= 1500) & (ordinals < 2200) | (ordinals == UNKNOWN)).all())
    unit = unit or (request.period if is_year or request.period != "year" else "period")
    if roles.date is not None and unit == "year":
        try:  # The dates are not needed, but they can show that a year is partial.
            dated = _of_dates(read_dates(sheet, roles.date, request), unit)
        except ValueError:
            return Timeline(ordinals, unit)
        years = np.where(dated.ordinals == UNKNOWN, UNKNOWN, dated.ordinals + 1970)
        if np.array_equal(years, ordinals):
            return dated
    return Timeline(ordinals, unit)


def _of_dates(dates: Dates, unit: str) -> Timeline:
    days, resolution = dates
    if RESOLUTIONS.index(resolution) > RESOLUTIONS.index(unit):
        raise ValueError(f"some dates give only the {resolution}, and so not the {unit}")
    known = days != UNKNOWN
    middle = np.where(known, days, 0) + 3 * (resolution == "week" != unit)  # A week's Thursday.
    if unit == "week":
        ordinals = (middle + 3) // 7
    else:
        ordinals = middle.astype("M8[D]").astype("M8[M]").view(np.int64) // _MONTHS_IN[unit]
    finer = days if resolution != unit else None
    return Timeline(
        np.where(known, ordinals, UNKNOWN), unit, finer, from_dates=True, daily=resolution == "day"
    )


def first_days(ordinals: Days, unit: str) -> Days:
    if unit == "week":
        return 7 * ordinals - 3
    return (ordinals * _MONTHS_IN[unit]).astype("M8[M]").astype("M8[D]").view(np.int64)


def whole_numbers(sheet: Sheet, place: int) -> Days:
    firsts, codes = sheet.groups(place)
    [values] = sheet.kept(firsts).numbers(place).T
    blank = np.isnan(values)
    for i in np.flatnonzero(~blank & ((values != values.round()) | (abs(values) > 1e15)))[:1]:
        raise sheet.fault(firsts[i], place, f"{values[i]:g} is not a whole number")
    return np.where(blank, UNKNOWN, np.nan_to_num(values).astype(np.int64))[codes]


def _composed(sheet: Sheet, year: int, parts: dict[str, int]) -> Dates:
    """From a column of years and those of numbered parts of the year."""
    years = whole_numbers(sheet, year)
    values = {part: whole_numbers(sheet, p) for part, p in parts.items() if sheet.is_numeric(p)}
    for part in parts.keys() - values.keys() - {"day"}:  # A day may be a weekday's name.
        if sheet.glance(parts[part]):
            values[part] = _named_parts(sheet, parts[part])
    known = years != UNKNOWN
    years = np.where(known, years, 0)
    if "month" in values:
        finest = "day" if "day" in values else "month"
        days = days_of(years, values["month"], values.get("day", 1))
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
    for row in np.flatnonzero(known & (days == UNKNOWN))[:1]:
        raise sheet.fault(row, parts[finest], f"the year has no such {finest}")
    return Dates(np.where(known, days, UNKNOWN), finest)


def _named_parts(sheet: Sheet, place: int) -> Days:
    """Such as March, Q1 or W05."""
    firsts, codes = sheet.groups(place)
    numbers = [
        int(digits[0]) if (digits := re.search("[0-9]{1,2}", cell)) else month_of(cell) or 0
        for cell in sheet.cells(place, firsts)
    ]
    return np.array(numbers, np.int64)[codes]


def _holds_dates(sheet: Sheet, place: int) -> bool:
    """Such as 2024-03, 2024 Q1 or 202403; but a season such as 2011/12 is a year."""
    cells = sheet.glance(place)
    seasons = [_SEASON.fullmatch(cell) for cell in cells]
    if all(season and int(season[3]) == (int(season[2]) + 1) % 100 for season in seasons):
        return False
    coded = r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?"
    return all(is_date(cell) or re.fullmatch(coded, cell) for cell in cells)


def _numbered(sheet: Sheet, place: int) -> Days:
    """By the number in each cell, as in 7, "Year 7" or "2011/12"; or else one after another."""
    if sheet.is_numeric(place):
        return whole_numbers(sheet, place)
    firsts, codes = sheet.groups(place)
    cells = [None if is_blank(cell) else cell for cell in sheet.cells(place, firsts)]
    found = {cell: re.search(r"[0-9]{1,9}", cell) for cell in cells if cell}
    numbers = {cell: int(match[0]) for cell, match in found.items() if match}
    if len(set(numbers.values())) < len(found):
        numbers = {cell: i for i, cell in enumerate(found)}
        doubt(f"the periods in {sheet.title(place)} have no order, so one with no row is not seen")
    return np.array([numbers[cell] if cell else UNKNOWN for cell in cells], np.int64)[codes]
